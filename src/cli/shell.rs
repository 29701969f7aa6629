//! `ecophase completions` and `ecophase manual`, both made from the definitions of the flags.

use super::output::Output;
use super::{Arguments, Failure};
use clap::CommandFactory;
use clap_mangen::Man;
use std::io;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase completions bash > \
                        ~/.local/share/bash-completion/completions/ecophase")]
pub struct Completions {
    shell: clap_complete::Shell,
}

pub fn completions(arguments: &Completions, out: &mut Output) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Arguments::command(),
        "ecophase",
        &mut script,
    );
    Ok(out.bytes(&script)?)
}

/// One page, with a section for each command.
pub fn manual(out: &mut Output) -> Result<(), Failure> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();

    let mut page = Vec::new();
    let whole = Man::new(program.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    whole.render_extra_section(&mut page)?;

    for command in program.get_subcommands() {
        page.extend(section_of(command)?.bytes());
    }
    Ok(out.bytes(&page)?)
}

/// The roff of a command's page, with its sections (`.SH`) made subsections (`.SS`) of one that
/// bears its name.
fn section_of(command: &clap::Command) -> io::Result<String> {
    let page = Man::new(command.clone());
    let mut roff = Vec::new();
    page.render_description_section(&mut roff)?;
    page.render_options_section(&mut roff)?;

    let heading = format!(".SH \"ecophase {}\"", command.get_name());
    Ok(String::from_utf8_lossy(&roff)
        .replace(".SH DESCRIPTION", &heading)
        .replace("\n.SH ", "\n.SS ")
        .replace(".SS \"ecophase", ".SH \"ecophase"))
}

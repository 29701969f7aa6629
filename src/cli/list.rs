//! `ecophase list`: the built-in workspaces.

use super::output::Output;
use super::{Failure, UsageError};
use crate::workspace::{Document, Origin, gallery};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase list prey-refuge > my-model.yaml")]
pub struct Arguments {
    /// Print this workspace's YAML, to start a file of your own from
    name: Option<String>,

    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let mut documents = Vec::new();
    for entry in gallery::ALL.iter() {
        if arguments
            .name
            .as_ref()
            .is_none_or(|name| name == entry.name)
        {
            documents.push(Document::parse(
                entry.text,
                Origin::BuiltIn(entry.name.into()),
            )?);
        }
    }
    if let Some(name) = &arguments.name
        && documents.is_empty()
    {
        return Err(UsageError::UnknownBuiltIn {
            name: name.clone(),
            advice: gallery::advice(name),
        }
        .into());
    }

    if out.wants_json {
        out.json(&ListOutput {
            workspaces: documents.iter().map(WorkspaceOutput::new).collect(),
        })?;
    } else if arguments.name.is_some() {
        out.line(documents[0].source().trim_end())?;
    } else {
        let row = |document: &Document| vec![document.origin.to_string(), document.title().into()];
        out.table("", &documents.iter().map(row).collect::<Vec<_>>())?;
    }
    Ok(())
}

/// The built-in workspaces, or the one that was named.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ListOutput<'a> {
    workspaces: Vec<WorkspaceOutput<'a>>,
}

/// A built-in workspace.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct WorkspaceOutput<'a> {
    /// What a command takes in place of a path.
    name: String,
    title: &'a str,
    notes: &'a str,
    /// The whole file.
    yaml: &'a str,
}

impl<'a> WorkspaceOutput<'a> {
    fn new(document: &'a Document) -> WorkspaceOutput<'a> {
        WorkspaceOutput {
            name: document.origin.to_string(),
            title: document.title(),
            notes: document.notes(),
            yaml: document.source(),
        }
    }
}

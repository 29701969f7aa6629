//! The workspace and the flags that every command shares.

use super::{Failure, say};
use crate::analysis::{Setup, Subject};
use crate::bifurcation::Span;
use crate::reduce::{MAX_ORDER, Reduction};
use crate::solve::Control;
use crate::words::listed;
use crate::workspace::{DEFAULT_START, Document, WorkspaceError, write_atomically};
use clap::builder::RangedU64ValueParser;
use std::path::{Path, PathBuf};

const TWO_SCALES: &str = "Two time scales";

pub fn order_parser() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=MAX_ORDER as u64)
}

#[derive(Clone, clap::Args)]
pub struct Input {
    /// A workspace or an .ode file, or the name of a built-in one (see `ecophase list`)
    workspace: PathBuf,

    /// Change parameters, as in r=2,K=5; a value may be a formula
    #[arg(long, value_name = "NAME=VALUE,…")]
    set: Vec<String>,

    /// Change starting values, as in x=1,y=2
    #[arg(long, value_name = "NAME=VALUE,…")]
    init: Vec<String>,

    /// End the run at this time, in the time that the model is written in
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: Option<String>,

    /// Seed for random models and random starts, in place of the workspace's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Print one JSON object
    #[arg(long)]
    pub json: bool,

    /// Work on the reduced model, in slow time, with corrections up to ORDER
    #[arg(long, value_name = "ORDER", num_args = 0..=1, require_equals = true, value_parser = order_parser(), help_heading = TWO_SCALES)]
    reduced: Option<Option<usize>>,

    /// The small parameter, in place of the workspace's `reduce`
    #[arg(long, value_name = "NAME", help_heading = TWO_SCALES)]
    small: Option<String>,

    /// The large parameter, in place of the workspace's `reduce`
    #[arg(long, value_name = "NAME", conflicts_with = "small", help_heading = TWO_SCALES)]
    large: Option<String>,

    /// What to keep; otherwise the program finds it
    #[arg(long, value_name = "NAME,…", help_heading = TWO_SCALES)]
    keep: Option<String>,

    /// Start on this fast attractor, as `ecophase reduce` numbers them
    #[arg(long, value_name = "N", help_heading = TWO_SCALES)]
    branch: Option<usize>,
}

/// Splits at the commas that are outside brackets.
pub fn items(list: &str) -> Vec<&str> {
    let mut depth = 0_i32;
    let at_top = |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    list.split(at_top).map(str::trim).filter(|item| !item.is_empty()).collect()
}

/// The `name=value` pairs of a flag.
pub fn pairs<'a>(flag: &str, lists: &'a [String]) -> Result<Vec<(String, &'a str)>, Failure> {
    let pair = |item: &'a str| {
        let found = item.split_once('=').map(|(name, value)| (name.replace(' ', ""), value.trim()));
        let hint = if item.starts_with(|c: char| c.is_ascii_digit()) {
            "; a decimal comma must be a point here"
        } else {
            ""
        };
        found
            .filter(|(name, value)| !name.is_empty() && !value.is_empty())
            .ok_or_else(|| Failure::Input(format!("{flag}: `{item}` is not NAME=VALUE{hint}")))
    };
    lists.iter().flat_map(|list| items(list)).map(pair).collect()
}

pub fn position<'a>(
    flag: &str,
    names: impl Iterator<Item = &'a String> + Clone,
    name: &str,
) -> Result<usize, Failure> {
    names.clone().position(|own| own == name).ok_or_else(|| {
        let help = crate::expr::closest(name, names.clone().map(String::as_str)).map_or_else(
            || format!("there are {}", listed(&names.take(20).collect::<Vec<_>>())),
            |guess| format!("did you mean `{guess}`?"),
        );
        Failure::Input(format!("{flag}: `{name}` is not a name that fits here; {help}"))
    })
}

/// `80x24`.
pub fn size_parser(text: &str) -> Result<[usize; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    sides
        .filter(|sides| sides.iter().all(|side| (4..=2000).contains(side)))
        .ok_or_else(|| "give a width and a height from 4 to 2000, as 160x96".into())
}

// The parameter of a diagram, and its range. A doc comment here would replace the commands' summaries.
#[derive(clap::Args)]
pub struct Along {
    /// The parameter to vary; otherwise the workspace's first
    #[arg(long, value_name = "NAME")]
    parameter: Option<String>,
    /// One end of its range; otherwise its `min`, or a tenth of its value
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    from: Option<String>,
    /// The other end; otherwise its `max`, or three times its value
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    to: Option<String>,
}

impl Along {
    pub fn span(&self, loaded: &Loaded) -> Result<Span, Failure> {
        loaded.span(0, self.parameter.as_deref(), [&self.from, &self.to])
    }

    pub fn is_given(&self) -> bool {
        self.parameter.is_some()
    }
}

/// A workspace with the flags applied.
pub struct Loaded {
    pub setup: Setup,
    /// Notes have been given already.
    pub is_quiet: bool,
}

impl std::ops::Deref for Loaded {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        &self.setup
    }
}

impl std::ops::DerefMut for Loaded {
    fn deref_mut(&mut self) -> &mut Setup {
        &mut self.setup
    }
}

impl Input {
    /// With the workspace's own time scales, if it has some and --small or --large replaces them.
    pub fn load_own_scales(&self) -> Option<Loaded> {
        self.small.as_ref().or(self.large.as_ref())?;
        let own = Input { small: None, large: None, ..self.clone() }.load().ok()?;
        own.study.reduce.as_ref()?.parameter.map(|_| own)
    }

    pub fn load(&self) -> Result<Loaded, Failure> {
        let mut document = Document::open(&self.workspace)?;
        let in_flag = |flag: &'static str| {
            move |error: WorkspaceError| Failure::Input(format!("{flag}: {}", error.message))
        };
        for (name, value) in pairs("--set", &self.set)? {
            document.set_parameter(&name, value).map_err(in_flag("--set"))?;
        }
        for (name, value) in pairs("--init", &self.init)? {
            document.set_start(0, &name, value).map_err(in_flag("--init"))?;
        }
        self.seed.iter().try_for_each(|seed| document.set_section("seed", &seed.to_string()))?;
        self.time.iter().for_each(|time| document.set_end_time(time));
        match (
            self.small
                .as_ref()
                .map(|name| ("small", name))
                .or(self.large.as_ref().map(|name| ("large", name))),
            &self.keep,
        ) {
            (Some((key, name)), keep) => {
                document.set_reduction(key, name, &keep.as_deref().map(items).unwrap_or_default())
            }
            (None, Some(keep)) => document.set_kept(&items(keep)),
            (None, None) => {}
        }
        let study = document.study()?;
        if !study.defaulted.is_empty() {
            say(
                "note",
                &format!(
                    "no starting value is given for {}; using {DEFAULT_START}",
                    listed(&study.defaulted)
                ),
            );
        }

        let mut setup = Setup::new(document, study);
        setup.branch = self.branch;
        if let Some(order) = self.reduced {
            setup.reduced = Some(order.unwrap_or(setup.usual_order()));
        }
        Ok(Loaded { setup, is_quiet: false })
    }
}

impl Loaded {
    /// A flag's value, which may be a formula of the parameters.
    pub fn number(&self, flag: &str, text: &str) -> Result<f64, Failure> {
        self.document
            .parameters()?
            .0
            .evaluate(text, &[])
            .map_err(|error| Failure::Input(format!("{flag}: {error}")))
    }

    pub fn values(&self, flag: &str, lists: &[String]) -> Result<Vec<(String, f64)>, Failure> {
        pairs(flag, lists)?.into_iter().map(|(name, text)| Ok((name, self.number(flag, text)?))).collect()
    }

    /// `defaults`, with the values that a flag gives for some of `names`.
    pub fn state(
        &self,
        flag: &str,
        lists: &[String],
        names: &[String],
        mut defaults: Vec<f64>,
    ) -> Result<Vec<f64>, Failure> {
        for (name, value) in self.values(flag, lists)? {
            defaults[position(flag, names.iter(), &name)?] = value;
        }
        Ok(defaults)
    }

    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Failure> {
        if self.document.is_read_from(path) {
            return Err(Failure::Input(format!(
                "{} is the workspace itself; choose another name",
                path.display()
            )));
        }
        write_atomically(path, bytes)
            .map_err(|error| Failure::Input(format!("{} cannot be written: {error}", path.display())))
    }

    /// Without a name it is the one that the saved view has on that axis, or else the next parameter.
    pub fn span(&self, axis: usize, name: Option<&str>, ends: [&Option<String>; 2]) -> Result<Span, Failure> {
        let (sliders, saved) = (self.document.parameters()?.1, self.document.view().survey.parameters);
        let name = name
            .or(saved.get(axis).map(|own| own.0.as_str()))
            .or(sliders.get(axis).map(|own| own.name.as_str()))
            .ok_or_else(|| Failure::Input("the model has too few parameters for this".into()))?;
        let slider =
            &sliders[position("--parameter", sliders.iter().map(|own| &own.name), &name.replace(' ', ""))?];
        let end = |k: usize| {
            ends[k].as_ref().map_or(Ok(slider.range()[k]), |text| self.number(["--from", "--to"][k], text))
        };
        let [from, to] = [end(0)?, end(1)?];
        Ok(Span { name: slider.name.clone(), range: [from.min(to), from.max(to)] })
    }

    pub fn reduction(&self, order: usize) -> Result<Reduction, Failure> {
        Ok(self.setup.reduction(order, &Control::default())?)
    }

    /// Says what a result leaves out, unless it is of the grid, or follows the environment.
    pub fn note_omissions(&self, [is_of_grid, follows_environment]: [bool; 2]) {
        if self.study.environment.is_some() && !follows_environment && !self.is_quiet {
            say(
                "note",
                "this is for the parameters as they are listed; only `simulate`, `ensemble` and `exact` \
                 follow the environment",
            );
        }
        if self.study.problem.system.kind.is_random() && !follows_environment && !self.is_quiet {
            say(
                "note",
                "this is for the mean of a random model; only `ensemble` and `exact` take in its chance",
            );
        }
        if self.study.space.is_some() && self.reduced.is_none() && !is_of_grid && !self.is_quiet {
            say("note", "this is for one cell on its own; --reduced takes the model of the grid's totals")
        }
    }

    /// What the command works on, with a note on what that leaves out.
    pub fn subject(&self) -> Result<Subject, Failure> {
        self.note_omissions([false; 2]);
        Ok(self.setup.subject(&Control::default())?)
    }
}

//! The flags that every command shares, and the workspace with those flags applied.

use super::flags::{items, pairs, position};
use super::{Failure, UsageError, say};
use crate::analysis::{AnalysisError, Setup, Subject};
use crate::bifurcation::Span;
use crate::model::ModelKind;
use crate::reduce::{MAX_ORDER, Reduction};
use crate::report::split_summary;
use crate::solve::Control;
use crate::words::listed;
use crate::workspace::{DEFAULT_START, Document, write_atomically};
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
    #[arg(
        long,
        value_name = "ORDER",
        num_args = 0..=1,
        require_equals = true,
        value_parser = order_parser(),
        help_heading = TWO_SCALES
    )]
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

impl Input {
    /// Opens the workspace, and edits it as the flags say.
    pub fn load(&self) -> Result<Loaded, Failure> {
        if self.reduced.is_some() {
            return self.load_to_reduce();
        }
        let mut document = self.document()?;
        self.set_time_scales(&mut document);
        self.study(document)
    }

    /// As `load`, with the best split put in if neither the flags nor the workspace name one.
    pub fn load_to_reduce(&self) -> Result<Loaded, Failure> {
        let mut document = self.document()?;
        let is_named =
            self.small.is_some() || self.large.is_some() || document.has_section("reduce");
        if is_named || !Setup::new(document.clone(), document.study()?).lacks_time_scales() {
            self.set_time_scales(&mut document);
            return self.study(document);
        }

        let mut loaded = self.study(document)?;
        let keep = self.kept_in(&loaded)?;
        let found = loaded.time_scales(&keep, &Control::default())?;
        let has_keep = !keep.is_empty();
        let best = found.splits.first();
        let best = best.ok_or(AnalysisError::NothingFast { has_keep })?;

        let summary = split_summary(best);
        say(
            "note",
            &format!("using the best split that `scales` finds: {summary}"),
        );
        loaded.setup = loaded.with_split(best, &keep)?;
        Ok(loaded)
    }

    /// For a search for time scales: the workspace, and what --keep asks of that search.
    pub fn load_for_search(&self) -> Result<(Loaded, Vec<String>), Failure> {
        if self.reduced.is_some() || self.small.is_some() || self.large.is_some() {
            return Ok((self.load()?, Vec::new()));
        }
        let loaded = self.study(self.document()?)?;
        let keep = self.kept_in(&loaded)?;
        Ok((loaded, keep))
    }

    /// The names of --keep, each of which the model has.
    fn kept_in(&self, loaded: &Loaded) -> Result<Vec<String>, Failure> {
        let mut kept = Vec::new();
        for name in self.keep.as_deref().map(items).unwrap_or_default() {
            position("--keep", loaded.study.problem.system.quantities(), name)?;
            kept.push(name.to_string());
        }
        Ok(kept)
    }

    fn document(&self) -> Result<Document, Failure> {
        let mut document = Document::open(&self.workspace)?;
        self.set_values(&mut document)?;
        Ok(document)
    }

    fn study(&self, document: Document) -> Result<Loaded, Failure> {
        let study = document.study()?;
        if !study.defaulted.is_empty() {
            let names = listed(&study.defaulted);
            say(
                "note",
                &format!("no starting value is given for {names}; using {DEFAULT_START}"),
            );
        }

        let mut setup = Setup::new(document, study);
        setup.branch = self.branch;
        if let Some(order) = self.reduced {
            setup.reduced = Some(order.unwrap_or(setup.usual_order()));
        }
        Ok(Loaded {
            setup,
            is_quiet: false,
        })
    }

    /// Loads as if --small and --large were not given. `None` unless one of them is, and the
    /// workspace has time scales that it would replace.
    pub fn load_with_saved_scales(&self) -> Option<Loaded> {
        if self.small.is_none() && self.large.is_none() {
            return None;
        }
        let loaded = Input {
            small: None,
            large: None,
            ..self.clone()
        }
        .load()
        .ok()?;
        let has_scales = loaded.study.reduce.as_ref()?.parameter.is_some();
        has_scales.then_some(loaded)
    }

    fn set_values(&self, document: &mut Document) -> Result<(), Failure> {
        let in_flag = |flag, error| UsageError::Workspace { flag, error };

        for (name, value) in pairs("--set", &self.set)? {
            document
                .set_parameter(&name, value)
                .map_err(|error| in_flag("--set", error))?;
        }
        for (name, value) in pairs("--init", &self.init)? {
            document
                .set_start(0, &name, value)
                .map_err(|error| in_flag("--init", error))?;
        }
        if let Some(seed) = self.seed {
            document.set_section("seed", &seed.to_string())?;
        }
        if let Some(time) = &self.time {
            document.set_end_time(time);
        }
        Ok(())
    }

    fn set_time_scales(&self, document: &mut Document) {
        let kept = self.keep.as_deref().map(items);
        if let Some(name) = &self.small {
            document.set_reduction("small", name, &kept.unwrap_or_default());
        } else if let Some(name) = &self.large {
            document.set_reduction("large", name, &kept.unwrap_or_default());
        } else if let Some(kept) = kept {
            document.set_kept(&kept);
        }
    }
}

// The parameter of a diagram, and its range.
// A doc comment here would replace the commands' summaries.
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
        let ends = Ends {
            from: self.from.as_deref(),
            to: self.to.as_deref(),
            flag: None,
        };
        loaded.span(0, self.parameter.as_deref(), ends)
    }

    pub fn is_given(&self) -> bool {
        self.parameter.is_some()
    }
}

/// The ends of a parameter's range, as they were typed. One that is missing is the slider's.
pub struct Ends<'a> {
    pub from: Option<&'a str>,
    pub to: Option<&'a str>,
    /// The flag that gives both the name and the range. `None` for those of `Along`.
    pub flag: Option<&'static str>,
}

impl Ends<'_> {
    /// For a flag that has given only the name.
    pub fn of_slider(flag: &'static str) -> Self {
        Ends {
            from: None,
            to: None,
            flag: Some(flag),
        }
    }
}

/// Which parts of a workspace a result takes in. By default it takes in neither.
#[derive(Default)]
pub struct Coverage {
    /// It is of the whole grid, rather than of one cell.
    pub grid: bool,
    /// It follows the environment.
    pub environment: bool,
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

impl Loaded {
    /// A flag's value, which may be a formula of the parameters.
    pub fn number(&self, flag: &str, text: &str) -> Result<f64, Failure> {
        let (parameters, _) = self.document.parameters()?;
        let in_flag = |problem| UsageError::Formula {
            flag: flag.into(),
            problem,
        };
        Ok(parameters.evaluate(text, &[]).map_err(in_flag)?)
    }

    /// A flag's `name=value` pairs, with the values worked out.
    pub fn values(&self, flag: &str, lists: &[String]) -> Result<Vec<(String, f64)>, Failure> {
        let mut values = Vec::new();
        for (name, text) in pairs(flag, lists)? {
            values.push((name, self.number(flag, text)?));
        }
        Ok(values)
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

    /// Writes a whole file or nothing, and never over the workspace.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Failure> {
        if self.document.is_read_from(path) {
            return Err(UsageError::OverwritesWorkspace { path: path.into() }.into());
        }
        write_atomically(path, bytes).map_err(|error| UsageError::Unwritable {
            path: path.into(),
            error,
        })?;
        Ok(())
    }

    /// The parameter on an axis of a diagram, and its range. Without a name it is the one that the
    /// saved view has on that axis, or else the workspace's parameter of that number.
    pub fn span(&self, axis: usize, name: Option<&str>, ends: Ends) -> Result<Span, Failure> {
        let (_, sliders) = self.document.parameters()?;
        let saved = self.document.view().survey.parameters;

        let name = name
            .or(saved.get(axis).map(|(name, _)| name.as_str()))
            .or(sliders.get(axis).map(|slider| slider.name.as_str()))
            .ok_or(UsageError::TooFewParameters)?;
        let names = sliders.iter().map(|slider| &slider.name);
        let slider = &sliders[position(
            ends.flag.unwrap_or("--parameter"),
            names,
            &name.replace(' ', ""),
        )?];

        let [mut from, mut to] = slider.range();
        if let Some(text) = ends.from {
            from = self.number(ends.flag.unwrap_or("--from"), text)?;
        }
        if let Some(text) = ends.to {
            to = self.number(ends.flag.unwrap_or("--to"), text)?;
        }
        Ok(Span {
            name: slider.name.clone(),
            range: [from.min(to), from.max(to)],
        })
    }

    /// As `span`, from a flag's `NAME` or `NAME=A..B`, in which either end may be left out.
    pub fn span_in(
        &self,
        flag: &'static str,
        axis: usize,
        text: Option<&str>,
    ) -> Result<Span, Failure> {
        let Some((name, range)) = text.and_then(|text| text.split_once('=')) else {
            return self.span(axis, text, Ends::of_slider(flag));
        };
        let Some((from, to)) = range.split_once("..") else {
            return Err(UsageError::NotARange { name: name.into() }.into());
        };

        let ends = Ends {
            from: (!from.is_empty()).then_some(from),
            to: (!to.is_empty()).then_some(to),
            flag: Some(flag),
        };
        self.span(axis, Some(name), ends)
    }

    pub fn reduction(&self, order: usize) -> Result<Reduction, Failure> {
        Ok(self.setup.reduction(order, &Control::default())?)
    }

    /// Says which parts of the workspace a result leaves out.
    pub fn note_omissions(&self, coverage: Coverage) {
        if self.is_quiet {
            return;
        }

        if self.study.environment.is_some() && !coverage.environment {
            say(
                "note",
                "this is for the parameters as they are listed; only `simulate`, `ensemble` and \
                 `exact` follow the environment",
            );
        }
        let kind = self.study.problem.system.kind;
        if kind == ModelKind::NoisyFlow && !coverage.environment {
            say(
                "note",
                "this leaves the noise out; `ensemble`, `exact` and `invade` take it in",
            );
        } else if kind.is_random() && !coverage.environment {
            say(
                "note",
                "this is for the mean of a random model; only `ensemble` and `exact` take in its \
                 chance",
            );
        }
        if self.study.space.is_some() && self.reduced.is_none() && !coverage.grid {
            say(
                "note",
                "this is for one cell on its own; --reduced takes the model of the grid's totals",
            );
        }
    }

    /// What the command works on, with a note on what that leaves out.
    pub fn subject(&self) -> Result<Subject, Failure> {
        self.note_omissions(Coverage::default());
        Ok(self.setup.subject(&Control::default())?)
    }
}

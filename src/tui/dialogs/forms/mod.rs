//! The forms that there are: which parts of the workspace each shows, and under what words.

mod data;

pub use data::{of_columns, show_problem};

use super::form::{Column, Field, Form, Label};
use crate::expr::short_number;
use crate::model::{Model, split_index};
use crate::tui::actions::Topic;
use crate::tui::panes::phase::Linearization;
use crate::tui::sliders::{Row, Target};
use crate::workspace::{DEFAULT_START, Document, Setting, TIME, Unknown};

const ONE_COLUMN: &[Column] = &[("", 1)];
const VALUE_AND_MEANING: &[Column] = &[("value", 2), ("unit", 2), ("description", 4)];
const VALUE_RANGE_AND_MEANING: &[Column] = &[
    ("value", 4),
    ("min", 3),
    ("max", 3),
    ("unit", 4),
    ("description", 7),
];

const ABOUT_VALUES: &str = "A value is a number, or a formula such as 3/32 or K/2. The rest may \
                            stay empty.";
const ABOUT_RANGES: &str = "A value is a number, or a formula such as 3/32 or K/2. Min and max are \
                            the slider's ends, and a factor of 100 between them makes it \
                            logarithmic.";

/// The place of `min` among the fields of a parameter's form.
pub const RANGE_FIELD: usize = 1;
/// Of a value that the form proposes.
const DIGITS: usize = 10;
/// The environment's form has room for so many more states.
const SPARE_STATES: usize = 2;

/// What a form is about.
pub struct Subject<'a> {
    pub document: &'a Document,
    /// `None` until the text has been a model.
    pub model: Option<&'a Model>,
    /// Those of the Parameters pane.
    pub rows: &'a [Row],
    /// The number of the trajectory whose start is shown.
    pub start: usize,
}

struct Builder<'a> {
    document: &'a Document,
    form: Form,
}

impl<'a> Builder<'a> {
    fn new(subject: &Subject<'a>, title: &str, columns: &'static [Column], hint: &str) -> Self {
        let mut form = Form::default();
        form.title = title.into();
        form.hint = hint.into();
        form.columns = columns;
        Builder {
            document: subject.document,
            form,
        }
    }

    /// A form for a section, which it can also remove.
    fn of_section(subject: &Subject<'a>, key: &'static str, title: &str, hint: &str) -> Self {
        let mut builder = Builder::new(subject, title, ONE_COLUMN, hint);
        builder.form.section = subject.document.has_section(key).then_some(key);
        builder
    }

    /// Labels the next rows.
    fn labels(&mut self, texts: &[&str]) -> &mut Self {
        let label = |text: &&str| Label {
            text: text.to_string(),
            warning: None,
        };
        self.form.labels.extend(texts.iter().map(label));
        self
    }

    /// Adds the fields of a setting, the first of them with `placeholders`.
    fn add(&mut self, setting: Setting, placeholders: &[&str]) -> &mut Self {
        let fields = &mut self.form.fields;
        let first = fields.len();
        for (index, text) in self.document.setting(&setting).into_iter().enumerate() {
            fields.push(Field {
                text,
                placeholder: placeholders.get(index).unwrap_or(&"").to_string(),
                folder: None,
            });
        }
        self.form.settings.push((setting, first..fields.len()));
        self
    }

    /// A row of one field.
    fn field(&mut self, label: &str, setting: Setting, placeholder: &str) -> &mut Field {
        self.labels(&[label]).add(setting, &[placeholder]);
        let last = self.form.fields.len() - 1;
        &mut self.form.fields[last]
    }

    /// As `field`, with the texts that ← and → go through.
    fn choice(
        &mut self,
        label: &str,
        setting: Setting,
        placeholder: &str,
        choices: &[impl ToString],
    ) -> &mut Field {
        let choices = choices.iter().map(ToString::to_string).collect();
        self.form.choices.insert(self.form.fields.len(), choices);
        self.field(label, setting, placeholder)
    }

    fn meaning(&mut self, name: &str) -> &mut Self {
        self.add(Setting::Meaning(name.into()), &[])
    }

    /// The value of a row, and a parameter's range, before their meaning.
    fn row(&mut self, row: &Row, start: usize) {
        match &row.target {
            Target::Parameter(name) => {
                let [min, max] = row.track().range.map(|end| short_number(end, 3));
                self.add(Setting::Value(name.clone()), &[])
                    .add(Setting::Range(name.clone()), &[&min, &max]);
            }
            Target::Start(name) => {
                self.add(Setting::Start(start, name.clone()), &[&row.text]);
            }
            Target::Time => {
                self.add(Setting::Time, &["100", "0"]);
            }
        }
        self.meaning(row.target.name());
    }

    /// `None` if there is nothing to fill in.
    fn finish(mut self) -> Option<Form> {
        if self.form.fields.is_empty() {
            return None;
        }
        self.form.go_to(0);
        Some(self.form)
    }
}

impl Subject<'_> {
    /// The names that stand at `path`, and then the variables that they leave out. An indexed
    /// variable is named once.
    fn variables_at(&self, path: &[&str]) -> Vec<String> {
        let mut names = self.document.names_under(path);
        for variable in self.model.iter().flat_map(|model| &model.variables) {
            let (base, _) = split_index(variable);
            if names.iter().all(|name| split_index(name).0 != base) {
                names.push(base.into());
            }
        }
        names
    }
}

pub fn about(topic: Topic, subject: &Subject) -> Option<Form> {
    match topic {
        Topic::Parameters => parameters(subject),
        Topic::NewParameter => new_parameter(subject),
        Topic::Starts => starts(subject),
        Topic::Names => names(subject),
        Topic::Time => time(subject),
        Topic::Bounds => bounds(subject),
        Topic::Fit => data::fit(subject),
        Topic::Solver => solver(subject),
        Topic::Reduce => reduce(subject),
        Topic::Space => space(subject),
        Topic::Seed => seed(subject),
        Topic::Environment => environment(subject),
    }
    .finish()
}

/// For one row of the Parameters pane.
pub fn of_row(row: &Row, subject: &Subject) -> Option<Form> {
    let (labels, hint): (&[&str], _) = match row.target {
        Target::Parameter(_) => (&["value", "min", "max"], ABOUT_RANGES),
        Target::Start(_) => (&["value"], ABOUT_VALUES),
        Target::Time => return time(subject).finish(),
    };

    let mut form = Builder::new(subject, &row.label, ONE_COLUMN, hint);
    form.labels(labels).labels(&["unit", "description"]);
    form.row(row, subject.start);
    form.finish()
}

/// For the names that have just become parameters, and the variables that have no start.
pub fn of_new_names(unknown: &[Unknown], subject: &Subject) -> Option<Form> {
    let mut form = Builder::new(subject, "Values", VALUE_AND_MEANING, ABOUT_VALUES);
    form.form.asks_in_turn = true;

    for Unknown { name, complaint } in unknown {
        let guess = complaint.split_once("; ").map(|(_, advice)| advice);
        let warning = guess
            .filter(|advice| advice.starts_with("did you mean"))
            .map(|advice| format!("`{name}` is new; {advice} If so, press Esc and undo."));
        form.form.labels.push(Label {
            text: name.clone(),
            warning,
        });
        form.add(Setting::Value(name.clone()), &[]).meaning(name);
    }

    let is_random = subject
        .model
        .is_some_and(|model| model.form.chance.is_some());
    let usual_start = if is_random {
        String::new()
    } else {
        DEFAULT_START.to_string()
    };
    let started = subject.document.names_under(&["initial"]);
    let has_one_start = subject.document.start_count() == 1;
    for name in subject.variables_at(&["initial"]) {
        if has_one_start && !started.contains(&name) {
            form.labels(&[&format!("{name}(0)")]);
            form.add(Setting::Start(0, name.clone()), &[&usual_start])
                .meaning(&name);
        }
    }
    form.finish()
}

pub fn of_linearization(proposal: &Linearization, subject: &Subject) -> Option<Form> {
    let hint = "The matrix is fitted to the run that leads from the one state, as it is seen about \
                the other.";
    let mut form = Builder::of_section(subject, "linearize", "Optimal derivative", hint);

    for (key, state) in [("about", &proposal.about), ("from", &proposal.from)] {
        for (name, &value) in proposal.names.iter().zip(state) {
            let setting = Setting::Entry("linearize", key, name.clone());
            let field = form.field(&format!("{key} {name}"), setting, "");
            if proposal.is_wanted {
                field.text = short_number(value, DIGITS);
            }
        }
    }
    form.field(
        "horizon",
        Setting::Option("linearize", "horizon"),
        "infinite",
    );
    form.finish()
}

fn parameters<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let mut form = Builder::new(subject, "Parameters", VALUE_RANGE_AND_MEANING, ABOUT_RANGES);
    for row in subject.rows {
        if matches!(row.target, Target::Parameter(_)) {
            form.labels(&[&row.label]).row(row, subject.start);
        }
    }
    form
}

fn new_parameter<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "A value is a number, a formula such as 3/32, or a list such as [1, 2, 3].";
    let mut form = Builder::new(subject, "New parameter", ONE_COLUMN, hint);
    form.labels(&["name", "value", "min", "max", "unit", "description"])
        .add(Setting::NewParameter, &["", "1"]);
    form
}

fn starts<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let title = match subject.document.start_count() {
        1 => "Starting values".into(),
        count => format!("Start {} of {count}", subject.start + 1),
    };

    let mut form = Builder::new(subject, &title, VALUE_AND_MEANING, ABOUT_VALUES);
    for row in subject.rows {
        if matches!(row.target, Target::Start(_)) {
            form.labels(&[&row.label]).row(row, subject.start);
        }
    }
    form
}

fn names<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "The panes and the axes of figures show these. Units are only labels.";
    let columns = &[("unit", 1), ("description", 2)];
    let mut form = Builder::new(subject, "Units and descriptions", columns, hint);

    let mut names = Vec::new();
    if let Some(model) = subject.model {
        let definitions = model.definitions.iter().map(|(name, _)| name);
        let quantities = model.variables.iter().chain(definitions);
        names.extend(quantities.map(|name| split_index(name).0));
        names.dedup();
    }
    names.push(TIME);
    names.extend(subject.document.parameter_names());

    for name in names {
        form.labels(&[name]).meaning(name);
    }
    form
}

fn time<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "An end before the start runs backwards. The unit labels the time axis.";
    let mut form = Builder::new(subject, "Time", ONE_COLUMN, hint);
    form.labels(&["end", "start", "unit", "description"])
        .add(Setting::Time, &["100", "0"])
        .meaning(TIME);
    form
}

fn bounds<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "The box that is analysed, and the first view of the phase plot.";
    let mut form = Builder::of_section(subject, "bounds", "Bounds", hint);
    form.form.columns = &[("from", 1), ("to", 1)];

    for name in subject.variables_at(&["bounds"]) {
        form.labels(&[&name])
            .add(Setting::Bounds(name), &["0", "chosen for you"]);
    }
    form
}

fn solver<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "The method is auto, explicit or implicit.";
    let mut form = Builder::of_section(subject, "solver", "Solver", hint);
    for (label, key, usual) in [
        ("relative tolerance", "rtol", "1e-9"),
        ("absolute tolerance", "atol", "in proportion to each start"),
        ("method", "method", "auto"),
    ] {
        form.field(label, Setting::Option("solver", key), usual);
    }
    form
}

fn reduce<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "Name the parameter that divides the fast terms, or the one that multiplies them. \
                The totals to keep have commas between them.";
    let mut form = Builder::of_section(subject, "reduce", "Two time scales", hint);
    let document = subject.document;

    let small = form.field("small parameter", Setting::Option("reduce", "small"), "");
    if !document.has_section("reduce") {
        let is_usual = |name: &&str| matches!(*name, "eps" | "epsilon" | "ε");
        small.text = document
            .parameter_names()
            .find(is_usual)
            .unwrap_or("")
            .into();
    }
    form.field("or large parameter", Setting::Option("reduce", "large"), "");
    form.field("keep", Setting::List("reduce", "keep"), "chosen for you");
    form.field("order", Setting::Option("reduce", "order"), "0");
    form.field("tolerance", Setting::Option("reduce", "tolerance"), "0.05");
    form.field("apply", Setting::Option("reduce", "apply"), "false");
    form
}

fn space<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "A grid is its rows and columns, as 50, 50, or the cells of a line, as 400. The \
                boundary is reflecting, absorbing or periodic.";
    let mut form = Builder::of_section(subject, "space", "Grid and movement", hint);
    form.field("grid", Setting::List("space", "grid"), "");

    let is_map = subject.model.is_some_and(|model| model.form.next.is_some());
    let (movement, label, key) = if is_map {
        ("dispersal", "moves in a step", "repeat")
    } else {
        ("diffusion", "spacing", "spacing")
    };
    for name in subject.variables_at(&["space", movement]) {
        let label = format!("{movement} of {name}");
        form.field(&label, Setting::Entry("space", movement, name), "0");
    }

    form.field(label, Setting::Option("space", key), "1");
    form.field(
        "boundary",
        Setting::Option("space", "boundary"),
        "reflecting",
    );
    form.field("neighbours", Setting::Option("space", "neighbours"), "8");
    form
}

fn seed<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let mut form = Builder::new(subject, "Seed", ONE_COLUMN, "A whole number.");
    form.field("seed", Setting::Seed, "1");
    form
}

fn environment<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "Each state sets parameters, as m = 3, s = 0.5. Its chances are those of each state \
                in the next generation, as 0.8, 0.2.";
    let mut form = Builder::of_section(subject, "environment", "Changing environment", hint);
    form.form.columns = &[("state", 1), ("parameters", 2), ("chances", 2)];

    let count = subject
        .document
        .names_under(&["environment", "states"])
        .len()
        + SPARE_STATES;
    for number in 1..=count {
        form.labels(&[&number.to_string()]);
    }
    form.add(Setting::Environment(count), &[]);
    form
}

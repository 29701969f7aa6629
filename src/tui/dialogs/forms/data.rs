//! The forms for a table's columns, and for the errors and the bounds of a fit.

use super::{Builder, Form, Subject};
use crate::fit::ErrorModel;
use crate::solve::Problem;
use crate::tui::dialogs::data_files::preview_lines;
use crate::tui::error::WorkbenchError;
use crate::words::listed;
use crate::workspace::{Document, Experiment, Preview, Setting, TableError, WorkspaceError};

/// So many quantities get a row, besides those that the table has.
const MOST_QUANTITIES: usize = 40;
const DATE_ORDER: &str = "dates have";

/// `reading` is what comes of the table as the workspace has it now.
pub fn of_columns(
    document: Document,
    problem: &Problem,
    preview: &Preview,
    reading: Result<Vec<Experiment>, WorkspaceError>,
) -> Option<Form> {
    let hint = "An empty field takes what is shown in it. The run's time and its starts then follow \
                the data.";
    let subject = Subject {
        document: &document,
        model: None,
        rows: &[],
        start: 0,
    };
    let mut form = Builder::of_section(&subject, "data", "Which column is what?", hint);
    let provenance = reading
        .iter()
        .flatten()
        .next()
        .map(|first| &first.provenance);

    let time = provenance.map_or(String::new(), |read| listed(&read.time_headings));
    form.choice(
        "time",
        Setting::Option("data", "time"),
        &time,
        &preview.headings,
    );

    let pairings = provenance.map_or(&[][..], |read| &read.pairings);
    let are_given = !document.names_under(&["data", "columns"]).is_empty();
    for (place, name) in problem.system.quantities().enumerate() {
        let pairing = pairings.iter().find(|pairing| pairing.quantity == *name);
        if place >= MOST_QUANTITIES && pairing.is_none() {
            continue;
        }

        let setting = Setting::Entry("data", "columns", name.clone());
        let field = form.choice(name, setting, "not observed", &preview.headings);
        // Naming one column leaves the others unpaired, so those that were found are named too.
        if let Some(pairing) = pairing.filter(|_| !are_given) {
            let row_name = pairing.rows.as_ref().map(|(_, name)| name);
            field.text = row_name.unwrap_or(&pairing.headings[0]).clone();
        }
    }

    let quantities: Vec<&String> = problem.system.quantities().take(MOST_QUANTITIES).collect();
    form.choice(
        "per interval",
        Setting::List("data", "summed"),
        "none; a rate, as in weekly cases",
        &quantities,
    );
    form.choice(
        "experiments by",
        Setting::Option("data", "by"),
        "one experiment",
        &preview.headings,
    );
    form.choice(
        DATE_ORDER,
        Setting::Option("data", "dates"),
        "the order that they show",
        &["day-first", "month-first"],
    );
    form.choice(
        "dates count in",
        Setting::Option("data", "unit"),
        "days",
        &["hour", "week", "month", "year"],
    );

    let mut form = form.finish()?;
    form.preview = preview_lines(preview);
    form.with_data = Some(document);
    if let Err(mistake) = reading {
        show_problem(&mut form, mistake.into());
    }
    Some(form)
}

/// What a field can settle is put as a question, with the cursor in that field.
pub fn show_problem(form: &mut Form, problem: WorkbenchError) {
    let of_table = match &problem {
        WorkbenchError::Workspace(error) if form.with_data.is_some() => {
            error.message.of_table().cloned()
        }
        _ => None,
    };

    form.problem = Some(match of_table {
        Some(TableError::AmbiguousDate { cell, .. }) => {
            let row = form
                .labels
                .iter()
                .position(|label| label.text == DATE_ORDER);
            form.go_to(row.unwrap_or(0));
            WorkbenchError::AmbiguousDate { cell }
        }
        Some(TableError::Unpaired { .. }) => {
            form.go_to(1);
            WorkbenchError::UnpairedColumns
        }
        _ => problem,
    });
}

pub(super) fn fit<'a>(subject: &Subject<'a>) -> Builder<'a> {
    let hint = "Space, in the Parameters pane of the Fit page, makes a value free. A positive one \
                stays at or above 0 unless it is given a bound, such as -inf.";
    let mut form = Builder::of_section(subject, "fit", "Fit", hint);

    let errors = ErrorModel::ALL.map(ErrorModel::name);
    form.choice(
        "errors",
        Setting::Option("fit", "error"),
        "normal",
        &errors[1..],
    );
    form.choice(
        "σ of the series",
        Setting::Option("fit", "sigma"),
        "shared",
        &["separate"],
    );
    form.field(
        "own in each experiment",
        Setting::List("fit", "separate"),
        "none",
    );
    form.field(
        "starts",
        Setting::Option("fit", "starts"),
        "until enough agree",
    );

    for free in subject.document.fit_request().unwrap_or_default().free {
        let name = free.name;
        form.labels(&[&format!("{name} from"), &format!("{name} to")])
            .add(Setting::FitBounds(name), &[]);
    }
    form
}

//! The form that asks where a figure goes and how it is laid out. Its fields belong to the view,
//! and not to the document.

use super::form::{Field, Form, Label};
use crate::figure::{Size, SizeError, parse_density, parse_font_size};
use crate::workspace::view::FigureView;
use std::path::PathBuf;

const HINT: &str = "The file ends in .pdf, .svg, .png, .csv or .txt; .R, .grind.R, .py, .tex or \
                    .ode writes the model. Panels are views such as phase, time, branches. A size \
                    is a width, as 85mm, or both sides, as 7x3in.";

/// Typed for a title, it leaves the title out.
const NO_TITLE: &str = "-";

pub fn figure_form(file: String, wanted: &FigureView) -> Form {
    let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let title = match wanted.title.as_deref() {
        Some("") => NO_TITLE,
        title => title.unwrap_or_default(),
    };

    let mut form = Form::default();
    form.title = "Write the figure".into();
    form.hint = HINT.into();
    form.columns = &[("", 1)];
    form.is_of_figure = true;

    for (label, text, placeholder) in [
        ("file", file, ""),
        ("panels", wanted.views.clone(), "the focused plot"),
        ("size", wanted.size.clone(), "for a screen"),
        ("font size", number(wanted.font_size), "to suit the size"),
        ("dpi", number(wanted.dpi), "to suit the size"),
        ("title", title.into(), "the workspace's; - for none"),
    ] {
        form.labels.push(Label {
            text: label.into(),
            warning: None,
        });
        form.fields.push(Field {
            text,
            placeholder: placeholder.into(),
            folder: None,
        });
    }

    form.fields[0].folder = Some(PathBuf::new());
    form.go_to(0);
    form
}

/// The file and the layout that a [`figure_form`] holds.
pub fn figure_wanted(form: &Form) -> Result<(PathBuf, FigureView), SizeError> {
    let [file, views, size, font_size, dpi, title] =
        std::array::from_fn(|index| form.fields[index].entry());
    if !size.is_empty() {
        size.parse::<Size>()?;
    }
    let font_size = (!font_size.is_empty()).then(|| parse_font_size(&font_size));
    let dpi = (!dpi.is_empty()).then(|| parse_density(&dpi));

    let wanted = FigureView {
        views,
        size,
        font_size: font_size.transpose()?,
        dpi: dpi.transpose()?,
        title: match title.as_str() {
            "" => None,
            NO_TITLE => Some(String::new()),
            _ => Some(title),
        },
    };
    Ok((file.into(), wanted))
}

//! A figure as a file: the formats, and the choice among them.

use super::csv::csv;
use super::paper::Paper;
use super::png::png;
use super::svg::svg;
use super::{Figure, Pen, render};
use crate::workspace::printable;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    Svg,
    Png,
    Csv,
    Text,
}

/// Why a figure cannot become a file.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum FigureError {
    #[error("the file's name must end in .svg, .png, .csv or .txt")]
    UnknownExtension,
    #[error("the picture cannot be drawn at this size")]
    CannotDraw { size: [usize; 2] },
}

impl Format {
    pub fn of(path: &Path) -> Result<Format, FigureError> {
        let extension = path.extension().unwrap_or_default();
        match extension.to_string_lossy().to_lowercase().as_str() {
            "svg" => Ok(Format::Svg),
            "png" => Ok(Format::Png),
            "csv" => Ok(Format::Csv),
            "txt" => Ok(Format::Text),
            _ => Err(FigureError::UnknownExtension),
        }
    }

    pub fn usual_size(self) -> [usize; 2] {
        if self == Format::Text {
            [100, 30]
        } else {
            [720, 500]
        }
    }

    /// `size` is in points, or in characters for text.
    pub fn write(
        self,
        figure: &Figure,
        title: &str,
        size: [usize; 2],
    ) -> Result<Vec<u8>, FigureError> {
        let paper = || Paper::new(figure, title, size.map(|length| length as f64));
        match self {
            Format::Svg => Ok(svg(&paper()).into_bytes()),
            Format::Png => png(&paper()).ok_or(FigureError::CannotDraw { size }),
            Format::Csv => Ok(csv(figure).into_bytes()),
            Format::Text => {
                let picture = as_text(figure, size, Pen::default());
                Ok(printable(&format!("{title}\n{picture}\n")).into_bytes())
            }
        }
    }
}

/// The figure in characters, with the legend under it.
pub fn as_text(figure: &Figure, [columns, rows]: [usize; 2], pen: Pen) -> String {
    let drawing = render(figure, columns, rows, pen);

    let mut lines = Vec::new();
    for row in drawing.cells.chunks(columns) {
        let line: String = row.iter().map(|cell| cell.symbol).collect();
        lines.push(line.trim_end().to_string());
    }

    let mut entries = Vec::new();
    for entry in &drawing.legend {
        entries.push(format!("  {} {}", entry.sample, entry.text));
    }
    if let Some(note) = &figure.note {
        entries.push(format!("  {note}"));
    }
    lines.extend(wrapped(entries, columns));

    lines.join("\n")
}

/// Joins entries into lines of at most `columns` characters. A longer entry gets a line to itself.
fn wrapped(entries: Vec<String>, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for entry in entries {
        match lines.last_mut() {
            Some(line) if line.chars().count() + entry.chars().count() <= columns => {
                *line += &entry
            }
            _ => lines.push(entry),
        }
    }
    lines
}

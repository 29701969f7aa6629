//! Figures as a file: the formats, and the choice among them.

use super::csv::csv;
use super::paper::{Paper, letter_of_panel, pdf, png, svg, usual_columns};
use super::size::{POINTS_AN_INCH, SizeError, parse_density, parse_font_size};
use super::{Figure, Pen, Size, as_text};
use crate::workspace::printable;
use crate::workspace::view::FigureView;
use std::path::Path;

/// More panels than this cannot be read on one page.
const MOST_PANELS: usize = 12;

/// In points: the size of a figure on its own, and the width of each of several panels.
const USUAL_FIGURE: [f64; 2] = [720.0, 500.0];
const USUAL_PANEL: f64 = 500.0;
/// In characters.
const USUAL_TEXT: [usize; 2] = [100, 30];

/// In points: the text of a figure whose size has a unit, which is what most journals ask for.
const PRINTED_FONT: f64 = 8.0;
/// Without a unit, a panel is so many font sizes wide, within these sizes.
const FONTS_A_PANEL: f64 = 34.0;
const SCREEN_FONTS: [f64; 2] = [6.0, 14.0];

/// In dots to the inch: for a size with a unit, and three pixels to a point for one without.
const PRINTED_DENSITY: f64 = 600.0;
const SCREEN_DENSITY: f64 = 3.0 * POINTS_AN_INCH;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    Svg,
    Pdf,
    Png,
    Csv,
    Text,
}

/// How figures are to be written. What is not given is chosen to suit the rest.
#[derive(Clone, Debug, PartialEq)]
pub struct Print {
    pub format: Format,
    pub size: Option<Size>,
    /// In points.
    pub font_size: Option<f64>,
    /// The dots to the inch of a PNG.
    pub density: Option<f64>,
}

/// Why figures cannot become a file.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum FigureError {
    #[error("the file's name must end in .pdf, .svg, .png, .csv or .txt")]
    UnknownExtension,
    /// In the sizes that a workspace holds.
    #[error(transparent)]
    Saved(SizeError),
    #[error("a figure has at most {MOST_PANELS} panels")]
    TooManyPanels,
    #[error("a CSV file holds one view; write a file for each")]
    PanelsInCsv,
    #[error("the size of text is in characters, as 100x30")]
    TextWithUnit,
    #[error(
        "text of {font_size} points leaves no room for the picture; give a greater width or a \
         smaller font size"
    )]
    NoRoom { font_size: f64 },
    #[error("the image would have over {millions} million pixels; give a smaller size or dpi")]
    TooManyPixels { millions: u32 },
    #[error("the picture cannot be drawn")]
    CannotDraw,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format, FigureError> {
        let extension = path.extension().unwrap_or_default();
        match extension.to_string_lossy().to_lowercase().as_str() {
            "svg" => Ok(Format::Svg),
            "pdf" => Ok(Format::Pdf),
            "png" => Ok(Format::Png),
            "csv" => Ok(Format::Csv),
            "txt" => Ok(Format::Text),
            _ => Err(FigureError::UnknownExtension),
        }
    }
}

impl Print {
    pub fn new(format: Format) -> Print {
        Print {
            format,
            size: None,
            font_size: None,
            density: None,
        }
    }

    /// With the sizes that are `saved`, which are for images only.
    pub fn as_saved(format: Format, saved: &FigureView) -> Result<Print, FigureError> {
        if matches!(format, Format::Csv | Format::Text) {
            return Ok(Print::new(format));
        }

        let size = (!saved.size.is_empty()).then(|| saved.size.parse());
        let font_size = saved.font_size.map(|x| parse_font_size(&x.to_string()));
        let density = saved.dpi.map(|x| parse_density(&x.to_string()));
        Ok(Print {
            format,
            size: size.transpose().map_err(FigureError::Saved)?,
            font_size: font_size.transpose().map_err(FigureError::Saved)?,
            density: density.transpose().map_err(FigureError::Saved)?,
        })
    }

    /// What can be refused before any of so many `panels` is computed.
    pub fn check(&self, panels: usize) -> Result<(), FigureError> {
        match self.format {
            _ if panels > MOST_PANELS => Err(FigureError::TooManyPanels),
            Format::Csv if panels > 1 => Err(FigureError::PanelsInCsv),
            Format::Text if self.has_unit() => Err(FigureError::TextWithUnit),
            _ => Ok(()),
        }
    }

    /// The columns and rows of a figure in text. An image has none.
    pub fn cells(&self) -> Option<[usize; 2]> {
        let [columns, rows] = USUAL_TEXT;
        let cells = match self.size {
            Some(Size { width, height, .. }) => {
                [width as usize, height.map_or(rows, |h| h as usize)]
            }
            None => [columns, rows],
        };
        (self.format == Format::Text).then_some(cells)
    }

    /// Several `figures` become lettered panels.
    pub fn write(&self, figures: &[Figure], title: &str) -> Result<Vec<u8>, FigureError> {
        self.check(figures.len())?;
        let paper = || self.paper(figures, title);

        match self.format {
            Format::Svg => Ok(svg(&paper()?, self.has_unit()).into_bytes()),
            Format::Pdf => pdf(&paper()?, title),
            Format::Png => png(&paper()?, self.density()),
            Format::Csv => Ok(figures.iter().map(csv).collect::<String>().into_bytes()),
            Format::Text => Ok(self.text(figures, title).into_bytes()),
        }
    }

    fn has_unit(&self) -> bool {
        self.size.is_some_and(|size| size.has_unit)
    }

    fn density(&self) -> f64 {
        self.density.unwrap_or(if self.has_unit() {
            PRINTED_DENSITY
        } else {
            SCREEN_DENSITY
        })
    }

    pub(super) fn paper(&self, figures: &[Figure], title: &str) -> Result<Paper, FigureError> {
        let columns = usual_columns(figures.len()) as f64;
        let (width, height) = match self.size {
            Some(size) => (size.width, size.height),
            None if figures.len() == 1 => (USUAL_FIGURE[0], Some(USUAL_FIGURE[1])),
            None => (columns * USUAL_PANEL, None),
        };

        let font_size = self.font_size.unwrap_or(if self.has_unit() {
            PRINTED_FONT
        } else {
            let [least, most] = SCREEN_FONTS;
            (width / columns / FONTS_A_PANEL).round().clamp(least, most)
        });
        Paper::new(figures, title, width, height, font_size)
    }

    /// One under another.
    fn text(&self, figures: &[Figure], title: &str) -> String {
        let cells = self.cells().unwrap_or(USUAL_TEXT);
        let mut text = format!("{title}\n");

        for (index, figure) in figures.iter().enumerate() {
            if figures.len() > 1 {
                let subject = figure.subject.as_deref().unwrap_or_default();
                text += format!("\n{} {subject}", letter_of_panel(index)).trim_end();
                text += "\n";
            }
            text += &as_text(figure, cells, Pen::default());
            text += "\n";
        }
        printable(&text)
    }
}

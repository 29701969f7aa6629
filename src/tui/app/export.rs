//! Taking a figure to a file, and a table to the clipboard.

use super::App;
use crate::figure::{Figure, Format};
use crate::report::{self, Line};
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::layout::main_plot_of;
use crate::workspace::view::{Page, Pane};
use crate::workspace::{printable, write_atomically, xpp};
use std::path::Path;

/// Terminals drop a longer OSC 52 sequence without a word.
const MOST_COPIED: usize = 74_000;

/// A text for the clipboard, and what the status bar calls it.
struct Clipping {
    what: &'static str,
    text: String,
}

impl App {
    fn figure_of(&self, pane: Pane) -> Option<Figure> {
        self.scene
            .figure(pane, &self.view)
            .or_else(|| self.panel_figure(pane))
    }

    /// That of the focused pane, or else the page's main one.
    fn focused_figure(&self) -> Result<Figure, WorkbenchError> {
        if self.scene.error.is_some() || self.sheet_worker.is_stale() {
            return Err(WorkbenchError::StalePicture);
        }
        if self.is_catching_up() || self.sheet_worker.is_unfinished() {
            return Err(WorkbenchError::UnfinishedPicture);
        }

        self.figure_of(self.view.focus)
            .or_else(|| self.figure_of(main_plot_of(self.view.page)))
            .ok_or(WorkbenchError::NoFigure)
    }

    /// A name that no file has yet.
    pub(super) fn proposed_figure_name(&self) -> String {
        let origin = self.document.origin.to_string();
        let stem = Path::new(&origin)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();

        let mut names = (1..1000).map(|number| format!("{stem}-{number}.svg"));
        names
            .find(|name| !Path::new(name).exists())
            .unwrap_or_default()
    }

    /// The name's ending decides the format. For `.ode` the model is written, and no figure.
    pub(super) fn write_figure(&self, path: &Path) -> Message {
        if self.document.is_read_from(path) {
            return Err(WorkbenchError::FigureOverModel);
        }

        let bytes = if xpp::is_ode(path) {
            xpp::export(&self.consistent_document())?.into_bytes()
        } else {
            let format = Format::of(path)?;
            let figure = self.focused_figure()?;
            format.write(
                &figure,
                &figure.caption(self.document.title()),
                format.usual_size(),
            )?
        };

        write_atomically(path, &bytes).map_err(|error| WorkbenchError::Unwritable {
            path: path.into(),
            error,
        })?;
        Ok(format!("wrote {}", path.display()))
    }

    pub(super) fn copy(&mut self) -> Message {
        let Clipping { what, text } = self.focused_text()?;
        if text.len() > MOST_COPIED {
            return Err(WorkbenchError::TooLongToCopy { limit: MOST_COPIED });
        }

        // `printable` is for the screen, and would turn tabs into spaces.
        let between_tabs: Vec<String> = text.split('\t').map(printable).collect();
        self.clipboard = Some(between_tabs.join("\t"));
        Ok(format!("sent {what} to the terminal's clipboard"))
    }

    fn focused_text(&self) -> Result<Clipping, WorkbenchError> {
        let scene = &self.scene;

        Ok(match (self.view.focus, self.view.page) {
            (Pane::Equations, _) | (Pane::Parameters, Page::Reduce) => {
                let reduction = scene.reduced().ok_or(WorkbenchError::NothingToCopy)?;
                Clipping {
                    what: "the reduced equations",
                    text: report::derivation_lines(reduction).join("\n"),
                }
            }
            (Pane::Parameters, _) => {
                let table: Vec<Vec<String>> = self
                    .rows()
                    .into_iter()
                    .map(|row| vec![row.label, row.value.to_string()])
                    .collect();
                Clipping {
                    what: "the parameters",
                    text: tabbed(&table),
                }
            }
            (Pane::Model, _) => Clipping {
                what: "the model",
                text: self.document.model().into(),
            },
            (Pane::Equilibria, _) => {
                let landmarks = scene
                    .landmarks
                    .as_ref()
                    .ok_or(WorkbenchError::NothingToCopy)?;
                let table = report::equilibrium_table(&landmarks.system, &landmarks.found, false);
                Clipping {
                    what: "the equilibria",
                    text: tabbed(&table),
                }
            }
            (Pane::Report, _) => {
                let findings =
                    with_verdicts(scene.reduction_lines.iter().chain(&scene.report.lines));
                Clipping {
                    what: "the report",
                    text: format!("{}\n{findings}", scene.report.summary),
                }
            }
            (Pane::Trust, _) => {
                let sweep = scene.sweep.as_ref().ok_or(WorkbenchError::NothingToCopy)?;
                let table = report::convergence_table(&sweep.reduction, &sweep.convergence);
                Clipping {
                    what: "the table of errors",
                    text: tabbed(&table),
                }
            }
            (Pane::Findings, _) => Clipping {
                what: "the findings",
                text: with_verdicts(self.sheet_worker.sheet.lines.iter()),
            },
            _ => {
                let csv = Format::Csv.write(&self.focused_figure()?, "", [0; 2])?;
                Clipping {
                    what: "the figure's data",
                    text: String::from_utf8_lossy(&csv).into_owned(),
                }
            }
        })
    }
}

/// Cells between tabs, which a spreadsheet takes as columns.
fn tabbed(table: &[Vec<String>]) -> String {
    let rows: Vec<String> = table.iter().map(|cells| cells.join("\t")).collect();
    rows.join("\n")
}

fn with_verdicts<'a>(findings: impl Iterator<Item = &'a Line>) -> String {
    let rows: Vec<String> = findings
        .map(|finding| format!("{}: {}", finding.verdict.name(), finding.text))
        .collect();
    rows.join("\n")
}

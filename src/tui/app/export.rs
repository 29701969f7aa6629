//! Taking a figure to a file, and a table to the clipboard.

use super::App;
use crate::figure::{Figure, Format, Print};
use crate::pages::{NamedView, figure_on};
use crate::report::{self, Line};
use crate::tui::background::{Export, PanelToDraw};
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::layout::main_plot_of;
use crate::workspace::Language;
use crate::workspace::view::{DiagramKind, Page, Pane, View};
use crate::workspace::{printable, write_atomically};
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
            .or_else(|| self.sheet_worker.sheet.figure(pane, |_| None))
    }

    /// The focused pane if it has a figure, or else the page's main one.
    fn focused_plot(&self) -> Pane {
        match self.view.focus {
            Pane::Model
            | Pane::Parameters
            | Pane::Equilibria
            | Pane::Report
            | Pane::Equations
            | Pane::Findings => main_plot_of(self.view.page),
            pane => pane,
        }
    }

    /// As it is on the screen, but for any cursor.
    fn focused_figure(&self) -> Result<Figure, WorkbenchError> {
        if self.scene.error.is_some() || self.sheet_worker.is_stale() {
            return Err(WorkbenchError::StalePicture);
        }
        if self.is_catching_up() || self.sheet_worker.is_unfinished() {
            return Err(WorkbenchError::UnfinishedPicture);
        }

        self.figure_of(self.focused_plot())
            .ok_or(WorkbenchError::NoFigure)
    }

    /// A name that no file has yet.
    pub(super) fn proposed_file_name(&self, extension: &str) -> String {
        let origin = self.document.origin.to_string();
        let stem = Path::new(&origin)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();

        let mut names = (1..1000).map(|number| format!("{stem}-{number}.{extension}"));
        names
            .find(|name| !Path::new(name).exists())
            .unwrap_or_default()
    }

    /// The name's ending decides the format. For that of a language the model is written, and no
    /// figure.
    pub(super) fn write_figure(&mut self, path: &Path) -> Message {
        if self.document.is_read_from(path) {
            return Err(WorkbenchError::FigureOverModel);
        }
        let unwritable = |error| WorkbenchError::Unwritable {
            path: path.into(),
            error,
        };

        if let Some(language) = Language::of(path) {
            let text = self.consistent_document().export(language)?;
            write_atomically(path, text.as_bytes()).map_err(unwritable)?;

            let path = path.display();
            return Ok(if self.document.has_section("reduce") {
                format!("wrote the full model to {path}; w opens the reduced one")
            } else {
                format!("wrote {path}")
            });
        }

        // A mistyped folder is better found before minutes of work than after.
        if let Some(folder) = path.parent().filter(|folder| *folder != Path::new("")) {
            folder.metadata().map_err(unwritable)?;
        }
        let export = self.export_to(path)?;
        self.exporter.start(export)?;
        Ok(format!("writing {}…", path.display()))
    }

    fn export_to(&self, path: &Path) -> Result<Export, WorkbenchError> {
        let wanted = &self.view.figure;
        let print = Print::as_saved(Format::of(path)?, wanted)?;
        if self.scene.error.is_some() {
            return Err(WorkbenchError::StalePicture);
        }

        let mut panels = Vec::new();
        for named in NamedView::list(&wanted.views)? {
            panels.push(self.panel_to_draw(Some(named))?);
        }
        if panels.is_empty() {
            panels.push(self.panel_to_draw(None)?);
        }
        print.check(panels.len())?;

        Ok(Export {
            path: path.into(),
            print,
            title: wanted.title.clone(),
            panels,
        })
    }

    /// Without a name it is the focused plot.
    fn panel_to_draw(&self, named: Option<NamedView>) -> Result<PanelToDraw, WorkbenchError> {
        let mut document = self.consistent_document();
        let mut view = View {
            focus: self.focused_plot(),
            ..self.view.clone()
        };
        if let Some(named) = &named {
            named.show_in(&mut document, &mut view)?;
        }

        let is_grid_on_screen = self.shows_grid()
            && view.page == Page::Space
            && view.survey.diagram != DiagramKind::Threshold
            && view.survey.quantity == self.view.survey.quantity
            && named.as_ref().is_none_or(|named| named.settings.is_empty());
        let ready = if is_grid_on_screen {
            figure_on(&self.sheet_worker.sheet, &view)
        } else {
            None
        };

        Ok(PanelToDraw {
            document,
            view,
            named,
            ready,
        })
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
            (Pane::Formulas, _) | (Pane::Parameters, Page::Formulas) => Clipping {
                what: "the formulas",
                text: self.formulas_in(self.panes.formulas.notation)?,
            },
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
                let csv = Print::new(Format::Csv).write(&[self.focused_figure()?], "")?;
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
        .map(|finding| format!("{}: {}", finding.verdict.word(), finding.text))
        .collect();
    rows.join("\n")
}

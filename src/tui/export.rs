//! Taking a figure to a file, and a table to the clipboard.

use super::app::{App, Message};
use super::layout::panes_of;
use crate::figure::{Figure, Format};
use crate::report::{self, Line};
use crate::workspace::view::{Page, Pane};
use crate::workspace::{printable, write_atomically, xpp};
use std::path::Path;

/// Terminals drop a longer OSC 52 sequence without a word.
const MOST_COPIED: usize = 74_000;

/// Cells between tabs, which a spreadsheet takes as columns.
fn tabbed(rows: &[Vec<String>]) -> String {
    rows.iter().map(|row| row.join("\t")).collect::<Vec<_>>().join("\n")
}

impl App {
    fn figure_of(&self, pane: Pane) -> Option<Figure> {
        self.scene.figure(pane, &self.view).or_else(|| self.panel_figure(pane))
    }

    /// That of the focused pane, or else the page's first.
    fn focused_figure(&self) -> Result<Figure, String> {
        if self.scene.error.is_some() || self.surveyor.is_stale() {
            return Err("the picture is stale".into());
        }
        if self.is_catching_up() || (self.surveyor.is_busy && self.surveyor.sheet.clock.is_none()) {
            return Err("the picture is still being drawn; try again in a moment".into());
        }
        self.figure_of(self.view.focus)
            .or_else(|| self.figure_of(panes_of(self.view.page)[1]))
            .ok_or_else(|| "there is no figure yet".into())
    }

    /// A name that no file has yet.
    pub fn proposed_figure_name(&self) -> String {
        let origin = self.document.origin.to_string();
        let stem = Path::new(&origin).file_stem().unwrap_or_default().to_string_lossy();
        (1..1000)
            .map(|number| format!("{stem}-{number}.svg"))
            .find(|name| !Path::new(name).exists())
            .unwrap_or_default()
    }

    pub fn write_figure(&self, path: &Path) -> Message {
        if self.document.is_read_from(path) {
            return Err("that is the model's own file; choose another name".into());
        }
        let bytes = if xpp::is_ode(path) {
            xpp::export(&self.document.following_model(self.has_edited_model()))
                .map_err(|error| error.message)?
                .into_bytes()
        } else {
            let (format, figure) =
                (Format::of(path).map_err(|error| error.to_string())?, self.focused_figure()?);
            format
                .write(&figure, &figure.caption(self.document.title()), format.usual_size())
                .map_err(|error| error.to_string())?
        };
        write_atomically(path, &bytes)
            .map_err(|error| format!("{} cannot be written: {error}", path.display()))?;
        Ok(format!("wrote {}", path.display()))
    }

    fn focused_text(&self) -> Result<(&'static str, String), String> {
        let (scene, none) = (&self.scene, || "there is nothing to copy yet".to_string());
        let findings = |lines: &mut dyn Iterator<Item = &Line>| {
            lines.map(|line| format!("{}: {}", line.verdict.name(), line.text)).collect::<Vec<_>>().join("\n")
        };
        Ok(match (self.view.focus, self.view.page) {
            (Pane::Equations, _) | (Pane::Parameters, Page::Reduce) => (
                "the reduced equations",
                report::derivation_lines(scene.reduced().ok_or_else(none)?).join("\n"),
            ),
            (Pane::Parameters, _) => (
                "the parameters",
                self.rows()
                    .iter()
                    .map(|row| format!("{}\t{}", row.label, row.value))
                    .collect::<Vec<_>>()
                    .join("\n"),
            ),
            (Pane::Model, _) => ("the model", self.document.model().into()),
            (Pane::Equilibria, _) => (
                "the equilibria",
                scene
                    .landmarks
                    .as_ref()
                    .map(|marks| tabbed(&report::equilibrium_table(&marks.system, &marks.found, false)))
                    .ok_or_else(none)?,
            ),
            (Pane::Report, _) => (
                "the report",
                format!(
                    "{}\n{}",
                    scene.report.summary,
                    findings(&mut scene.reduction_lines.iter().chain(&scene.report.lines))
                ),
            ),
            (Pane::Trust, _) => (
                "the table of errors",
                scene
                    .sweep
                    .as_ref()
                    .map(|sweep| tabbed(&report::convergence_table(&sweep.reduction, &sweep.convergence)))
                    .ok_or_else(none)?,
            ),
            (Pane::Findings, _) => ("the findings", findings(&mut self.surveyor.sheet.lines.iter())),
            _ => (
                "the figure's data",
                String::from_utf8_lossy(
                    &Format::Csv
                        .write(&self.focused_figure()?, "", [0; 2])
                        .map_err(|error| error.to_string())?,
                )
                .into_owned(),
            ),
        })
    }

    pub fn copy(&mut self) -> Message {
        let (what, text) = self.focused_text()?;
        if text.len() > MOST_COPIED {
            return Err(format!(
                "that is too long for a terminal's clipboard: the limit is {MOST_COPIED} bytes; Ctrl+E \
                 writes it to a file"
            ));
        }
        // `printable` is for the screen, and would turn tabs into spaces.
        self.clipboard = Some(text.split('\t').map(printable).collect::<Vec<_>>().join("\t"));
        Ok(format!("sent {what} to the terminal's clipboard"))
    }
}

//! `/`, which finds a text among the rows of the focused pane.

use super::App;
use crate::tui::dialogs::{Dialog, Reply, SearchLine, Stroke};
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::search::Direction;
use crate::workspace::view::Pane;

impl App {
    /// A plot has no rows, so from there the parameters are searched.
    pub(super) fn open_search(&mut self) {
        if self.panes.scroll_of(self.view.focus).is_none() {
            self.view.focus = Pane::Parameters;
        }

        let scroll = self.panes.scroll_of(self.view.focus);
        let origin = scroll.map_or(0, |scroll| scroll.current_row());
        self.search = None;
        self.dialog = Some(Dialog::Search(Box::new(SearchLine::new(origin))));
    }

    pub(super) fn stroke_search(&mut self, mut line: Box<SearchLine>, stroke: Stroke) {
        match line.handle(stroke) {
            Reply::Given(()) if line.has_no_match => {
                self.search = None;
                self.message = Some(Err(WorkbenchError::NothingMatches));
            }
            Reply::Given(()) => {}
            Reply::Cancelled => {
                self.search = None;
                self.go_to_row(line.origin);
            }
            Reply::Pending => {
                let query = line.query();
                self.search = (!query.is_empty()).then(|| query.into());
                self.go_to_row(line.origin);

                line.has_no_match = self.search.is_some() && self.find(Direction::Here).is_err();
                self.dialog = Some(Dialog::Search(line));
            }
        }
    }

    pub(super) fn find(&mut self, direction: Direction) -> Result<(), WorkbenchError> {
        let query = self.search.as_deref().ok_or(WorkbenchError::NoSearch)?;
        let row = self
            .panes
            .scroll_of(self.view.focus)
            .and_then(|scroll| scroll.find(query, direction))
            .ok_or(WorkbenchError::NothingMatches)?;

        self.go_to_row(row);
        Ok(())
    }

    fn go_to_row(&mut self, row: usize) {
        let pane = self.view.focus;
        if let Some(scroll) = self.panes.scroll_of(pane) {
            scroll.jump_to(row);
        }

        if pane == Pane::Parameters {
            self.view.selected = self.rows().get(row).map(|row| row.label.clone());
        } else {
            self.panes.point_at(pane, row, 0);
        }
    }
}

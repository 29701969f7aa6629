//! Matching what is typed after `/`, and marking it on the screen.

use super::Canvas;
use ratatui::layout::Rect;
use ratatui::style::Modifier;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    /// Forwards, and the selection itself counts.
    Here,
    Next,
    Previous,
}

/// Letter case matters only if `query` has a capital, so that `K` does not find `k`.
pub fn contains(text: &str, query: &str) -> bool {
    if query.contains(char::is_uppercase) {
        text.contains(query)
    } else {
        text.to_lowercase().contains(query)
    }
}

/// Marks each place in `area` that shows `query`.
pub fn mark_matches(query: &str, area: Rect, canvas: &mut Canvas) {
    let length = query.chars().count();
    if length == 0 {
        return;
    }

    let style = canvas.theme.warning.add_modifier(Modifier::UNDERLINED);
    for row in area.rows() {
        let cells: Vec<_> = row.positions().collect();
        for window in cells.windows(length) {
            let symbols = window.iter().map(|&cell| canvas.buffer[cell].symbol());
            if contains(&symbols.collect::<String>(), query) {
                for &cell in window {
                    canvas.buffer[cell].set_style(style);
                }
            }
        }
    }
}

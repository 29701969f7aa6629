//! A user's text as comments, out of which it cannot break.

use super::listing::Listing;
use crate::workspace::printable;

/// Each line of `text` after `mark`. No other character that could end a line is left in it.
pub fn commented(mark: &str, text: &str) -> Vec<String> {
    let text = printable(text).replace(['\u{2028}', '\u{2029}'], " ");
    text.lines()
        .map(|line| format!("{mark} {line}").trim_end().to_string())
        .collect()
}

/// What the file is for, and then the workspace's title and notes.
///
/// The user's text starts on the third line, since Python and TeX obey comments on the first two.
pub fn heading(mark: &str, purpose: &str, listing: &Listing) -> String {
    let document = listing.document;
    let title = document.title().trim();
    let notes = document.notes().trim();

    let mut paragraphs = vec![purpose];
    // An imported file has its title as its first note too.
    if notes.lines().next() != Some(title) {
        paragraphs.push(title);
    }
    paragraphs.push(notes);
    if listing.equations.is_mean_field() {
        paragraphs.push("This is the mean-field flow of the model's events.");
    }

    paragraphs.retain(|paragraph| !paragraph.is_empty());
    commented(mark, &paragraphs.join("\n\n")).join("\n")
}

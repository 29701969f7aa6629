//! An `.ode` file's text as lines of code: comments taken out, lines joined, arrays written out.
//!
//! An array is a line with a range, as `x[1..3]'=-x[j]`, or a block from `%[1..3]` to `%`. It is
//! repeated for each `j`, and the indices become part of the names: `x1'=-x1`.

use super::error::{Fault, Mistake};
use crate::expr::Span;
use std::ops::{ControlFlow, RangeInclusive};

/// With the arrays written out, since one short line can stand for millions.
const MOST_LINES: usize = 20_000;
const MOST_BYTES: usize = 4 << 20;

pub struct Line {
    pub text: String,
    /// The first line of the file that it comes from.
    pub place: Span,
}

#[derive(Default)]
pub struct Source {
    pub lines: Vec<Line>,
    pub comments: Vec<String>,
    /// What the user should know of text that was left out.
    pub remarks: Vec<String>,
}

impl Source {
    pub fn read(text: &str) -> Result<Source, Mistake> {
        let mut reader = LineReader::default();
        let mut offset = 0;
        for written in text.split_inclusive('\n') {
            let place = Span::new(offset, offset + written.trim_end().len());
            offset += written.len();
            if reader.read(written.trim(), place)?.is_break() {
                break;
            }
        }

        if let Some(line) = reader.unfinished {
            return Err(Fault::UnfinishedLine.at(line.place));
        }
        if let Some(block) = reader.block {
            return Err(Fault::UnclosedBlock.at(block.place));
        }
        Ok(reader.source)
    }
}

#[derive(Default)]
struct LineReader {
    source: Source,
    bytes: usize,
    /// A line that ended in a backslash.
    unfinished: Option<Line>,
    block: Option<Block>,
}

/// A `%` block that has not ended yet.
struct Block {
    range: RangeInclusive<i64>,
    lines: Vec<Line>,
    place: Span,
}

impl LineReader {
    /// Takes one line of the file, and breaks at `done`.
    fn read(&mut self, written: &str, place: Span) -> Result<ControlFlow<()>, Mistake> {
        if written.starts_with("#include") {
            return Err(Fault::Include.at(place));
        }

        let (code, comment) = split_comment(written);
        let comment = comment.trim_matches(|c: char| c == '#' || c.is_whitespace());
        if !comment.is_empty() {
            self.source.comments.push(comment.into());
        }

        let code = code.trim_end();
        let mut line = self.unfinished.take().unwrap_or(Line {
            text: String::new(),
            place,
        });
        line.text += code.trim_end_matches('\\');

        let text = line.text.trim();
        if code.ends_with('\\') {
            self.unfinished = Some(line);
        } else if is_done(text) {
            return Ok(ControlFlow::Break(()));
        } else if text.starts_with('%') {
            self.switch_block(text, place)?;
        } else if !text.is_empty() {
            self.add(line)?;
        }
        Ok(ControlFlow::Continue(()))
    }

    /// A `%` ends the open block, and begins another if it has a range.
    fn switch_block(&mut self, text: &str, place: Span) -> Result<(), Mistake> {
        if let Some(block) = self.block.take() {
            self.write_out(&block.lines, block.range)?;
        }
        if let Some(array) = Array::find(text).map_err(|fault| fault.at(place))? {
            self.block = Some(Block {
                range: array.range,
                lines: Vec::new(),
                place,
            });
        }
        Ok(())
    }

    fn add(&mut self, mut line: Line) -> Result<(), Mistake> {
        if let Some(text) = without_intervals(&line.text) {
            self.source.remarks.push(format!(
                "The range in `{}` is left out; XPPAUT may join a digit of it to the value.",
                line.text.trim()
            ));
            line.text = text;
        }

        if let Some(block) = &mut self.block {
            block.lines.push(line);
            return Ok(());
        }

        match Array::find(line.text.trim()).map_err(|fault| fault.at(line.place))? {
            Some(Array { range, template }) => self.write_out(
                &[Line {
                    text: template,
                    ..line
                }],
                range,
            ),
            // The brackets of a Volterra integral hold no index. It is refused later, by its name.
            None if has_integral(&line.text) => {
                self.source.lines.push(line);
                Ok(())
            }
            None => self.write_out(&[line], 0..=0),
        }
    }

    fn write_out(&mut self, templates: &[Line], range: RangeInclusive<i64>) -> Result<(), Mistake> {
        // Without lines, no limit would cut a long range short.
        if templates.is_empty() {
            return Ok(());
        }

        for j in range {
            for &Line { ref text, place } in templates {
                self.bytes += text.len();
                if self.source.lines.len() >= MOST_LINES || self.bytes > MOST_BYTES {
                    return Err(Fault::ModelTooLong {
                        statements: MOST_LINES,
                        bytes: MOST_BYTES,
                    }
                    .at(place));
                }

                let text = with_index(text, j).map_err(|fault| fault.at(place))?;
                self.source.lines.push(Line { text, place });
            }
        }
        Ok(())
    }
}

/// The code and the comment. A comment follows a `#`, or is a line that starts with `"`.
fn split_comment(line: &str) -> (&str, &str) {
    let (code, comment) = match line.strip_prefix('"') {
        Some(comment) => ("", comment),
        None => line.split_once('#').unwrap_or((line, "")),
    };

    // In a Volterra term, # is the convolution.
    if has_integral(code) {
        (line, "")
    } else {
        (code, comment)
    }
}

/// Whether there is a Volterra term, `int{…}` or `int[…]{…}`. The array `point[j]` is none.
pub fn has_integral(code: &str) -> bool {
    let code = code.to_ascii_lowercase();
    code.match_indices("int").any(|(at, word)| {
        let is_end_of_name = code[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
        let rest = &code[at + word.len()..];
        !is_end_of_name && rest.starts_with(['{', '[']) && rest.contains('{')
    })
}

/// `x(0)=1` for `x(0)=1[0,5]`. `None` if the line has no such interval.
fn without_intervals(line: &str) -> Option<String> {
    let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
    let is_interval = |inside: &str| {
        inside
            .split_once(',')
            .is_some_and(|(low, high)| is_number(low) && is_number(high))
    };
    let ends_in_a_value = |text: &str| {
        text.rsplit_once('=')
            .is_some_and(|(_, value)| is_number(value))
    };

    let mut parts = line.split('[');
    let mut before = parts.next()?;
    let mut text = before.to_string();
    for part in parts {
        match part.split_once(']') {
            Some((inside, rest)) if is_interval(inside) && ends_in_a_value(before) => text += rest,
            _ => text += &format!("[{part}"),
        }
        before = part;
    }
    (text.len() < line.len()).then_some(text)
}

/// XPPAUT knows `done` by its first letter.
fn is_done(text: &str) -> bool {
    text.starts_with(['d', 'D']) && text.chars().all(|c| c.is_ascii_alphabetic())
}

struct Array {
    range: RangeInclusive<i64>,
    /// The line with `[j]` in place of its range.
    template: String,
}

impl Array {
    /// By the first `..` between brackets.
    fn find(text: &str) -> Result<Option<Array>, Fault> {
        for (at, dots) in text.match_indices("..") {
            let before = &text[..at];
            let is_in_brackets = before.rfind('[') > before.rfind(']');
            if is_in_brackets {
                let array = Array::around_dots(before, &text[at + dots.len()..]);
                return array.map(Some).ok_or(Fault::BadRange);
            }
        }
        Ok(None)
    }

    fn around_dots(before: &str, after: &str) -> Option<Array> {
        let (head, from) = before.rsplit_once('[')?;
        let (to, tail) = after.split_once(']')?;
        let from: u32 = from.trim().parse().ok()?;
        let to: u32 = to.trim().parse().ok()?;
        if from > to {
            return None;
        }
        Some(Array {
            range: from.into()..=to.into(),
            template: format!("{head}[j]{tail}"),
        })
    }
}

/// With each index in brackets replaced by its digits.
fn with_index(template: &str, j: i64) -> Result<String, Fault> {
    let mut parts = template.split('[');
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        let (index, rest) = part.split_once(']').ok_or(Fault::UnclosedIndex)?;
        let index = index.replace(' ', "").to_lowercase();
        match index_value(&index, j) {
            Some(value) if value < 0 => text += &format!("({value}){rest}"),
            Some(value) => text += &format!("{value}{rest}"),
            None => return Err(Fault::BadIndex { index }),
        }
    }
    Ok(text)
}

/// The value of `3`, `j`, `j+1`, `j-1` or `j*2`.
fn index_value(index: &str, j: i64) -> Option<i64> {
    let number = |text: &str| text.parse::<i32>().ok().map(i64::from);
    match index.strip_prefix('j') {
        None => number(index),
        Some("") => Some(j),
        Some(shift) if shift.starts_with(['+', '-']) => Some(j + number(shift)?),
        Some(rest) => Some(j * number(rest.strip_prefix('*')?)?),
    }
}

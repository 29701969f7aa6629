//! Bytes to text and back, in the encoding and with the line ends that the file came in.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextFormat {
    encoding: &'static Encoding,
    has_byte_order_mark: bool,
    line_end: &'static str,
}

impl Default for TextFormat {
    fn default() -> Self {
        TextFormat {
            encoding: UTF_8,
            has_byte_order_mark: false,
            line_end: "\n",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("this is not a text file, or its encoding is damaged")]
pub struct NotText;

/// The text with `\n` line ends, and the format to save it in.
pub fn decode(bytes: &[u8]) -> Result<(String, TextFormat), NotText> {
    let (encoding, mark_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let body = &bytes[mark_length..];

    // encoding_rs first asks the processor for its features, which is slow in a virtual machine.
    let text = if encoding == UTF_8 {
        Cow::Borrowed(std::str::from_utf8(body).map_err(|_| NotText)?)
    } else {
        encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .ok_or(NotText)?
    };
    if text.contains('\0') {
        return Err(NotText);
    }

    let line_end = ["\r\n", "\r"]
        .into_iter()
        .find(|end| text.contains(end))
        .unwrap_or("\n");
    let format = TextFormat {
        encoding,
        has_byte_order_mark: mark_length > 0,
        line_end,
    };
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), format))
}

/// In UTF-16, a text that starts with an ASCII character has one 0 among its first two bytes.
/// Windows-1252 covers Latin-1.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

impl TextFormat {
    /// Falls back on UTF-8 if the text has gained a character that the old code page lacks.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut text = text.replace('\n', self.line_end);
        if self.has_byte_order_mark {
            text.insert(0, '\u{feff}');
        }

        // encoding_rs reads UTF-16, and does not write it.
        if self.encoding == UTF_16LE {
            return text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        }
        if self.encoding == UTF_16BE {
            return text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        }

        let (bytes, _, lacks_a_character) = self.encoding.encode(&text);
        if lacks_a_character {
            text.as_bytes().to_vec()
        } else {
            bytes.into_owned()
        }
    }
}

/// `text` without the characters that a terminal would obey. Line ends stay.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' => c,
        '\t' => ' ',
        _ if c.is_control() || changes_direction(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// Unicode's bidirectional embeddings, overrides and isolates.
fn changes_direction(c: char) -> bool {
    matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

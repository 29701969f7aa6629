//! Bytes to text and back, in the encoding and with the line ends that the file came in.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextFormat {
    encoding: &'static Encoding,
    has_mark: bool,
    line_end: &'static str,
}

impl Default for TextFormat {
    fn default() -> Self {
        TextFormat { encoding: UTF_8, has_mark: false, line_end: "\n" }
    }
}

/// The text with `\n` line ends. Without a byte-order mark it is UTF-8 if it can be, UTF-16 if every
/// other byte is 0, and otherwise Windows-1252, which covers Latin-1.
pub fn decode(bytes: &[u8]) -> Result<(String, TextFormat), &'static str> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    // The crate first asks the processor for its features, which is slow in a virtual machine.
    let text = match encoding == UTF_8 {
        true => std::str::from_utf8(&bytes[mark..]).ok().map(Into::into),
        false => encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]),
    };
    let text = text
        .filter(|text| !text.contains('\0'))
        .ok_or("this is not a text file, or its encoding is damaged")?;
    let line_end = ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
    Ok((
        text.replace("\r\n", "\n").replace('\r', "\n"),
        TextFormat { encoding, has_mark: mark > 0, line_end },
    ))
}

impl TextFormat {
    /// Falls back on UTF-8 if the text has gained a character that the old code page lacks.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let text =
            format!("{}{}", if self.has_mark { "\u{feff}" } else { "" }, text.replace('\n', self.line_end));
        if self.encoding == UTF_16LE || self.encoding == UTF_16BE {
            let order = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return text.encode_utf16().flat_map(order).collect();
        }
        match self.encoding.encode(&text) {
            (bytes, _, false) => bytes.into_owned(),
            _ => text.clone().into_bytes(),
        }
    }
}

/// `text` without the characters that a terminal would obey. Line ends stay.
pub fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let shown = |c: char| match c {
        '\t' => ' ',
        _ if (c.is_control() && c != '\n') || reorders(c) => '\u{fffd}',
        _ => c,
    };
    text.chars().map(shown).collect()
}

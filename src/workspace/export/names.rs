//! A model's names as identifiers of R or Python.

use crate::expr::latex_name;
use rustc_hash::FxHashSet;

/// The accented letters of Western European languages, after the letter that stands for them.
const ACCENTED: &[(char, &str)] = &[
    ('a', "àáâãäå"),
    ('c', "ç"),
    ('e', "èéêë"),
    ('i', "ìíîï"),
    ('n', "ñ"),
    ('o', "òóôõöø"),
    ('u', "ùúûü"),
    ('y', "ýÿ"),
];

/// Hands out identifiers that differ from one another and from the reserved words.
///
/// They are ASCII: R's other letters depend on the locale, and Python takes some for the same.
pub struct Identifiers {
    taken: FxHashSet<String>,
}

impl Identifiers {
    pub fn avoiding(reserved: &[&str]) -> Self {
        Identifiers {
            taken: reserved.iter().map(|word| word.to_string()).collect(),
        }
    }

    /// One for each name. A name that can stay as it is does so, wherever it comes in the list.
    pub fn take_all(&mut self, names: &[&str]) -> Vec<String> {
        let stays: Vec<bool> = names
            .iter()
            .map(|name| spelt_plainly(name) == *name && self.taken.insert(name.to_string()))
            .collect();

        let mut identifiers = Vec::new();
        for (name, stays) in names.iter().zip(stays) {
            identifiers.push(if stays {
                name.to_string()
            } else {
                self.take(name)
            });
        }
        identifiers
    }

    /// `wanted` as nearly as can be: `lambda_` for `lambda`, and then `lambda_2`.
    pub fn take(&mut self, wanted: &str) -> String {
        let stem = spelt_plainly(wanted);
        let mut attempt = 0;
        loop {
            let identifier = match attempt {
                0 => stem.clone(),
                1 => format!("{stem}_"),
                _ => format!("{stem}_{attempt}"),
            };
            if self.taken.insert(identifier.clone()) {
                return identifier;
            }
            attempt += 1;
        }
    }
}

/// `A_1_2` for `A[1,2]`, `beta` for `β` and `lievre` for `lièvre`.
fn spelt_plainly(name: &str) -> String {
    let mut plain = String::new();
    for c in name.chars() {
        match c {
            '[' | ',' => plain.push('_'),
            // The second are accents that are written after their letter.
            ']' | '\u{300}'..='\u{36f}' => {}
            '₀'..='₉' => plain += &(u32::from(c) - u32::from('₀')).to_string(),
            '-' => plain.push('m'),
            _ if c.is_ascii_alphanumeric() || c == '_' => plain.push(c),
            _ => plain += &in_ascii(c),
        }
    }

    if !plain.starts_with(|c: char| c.is_ascii_alphabetic()) {
        plain.insert(0, 'v');
    }
    plain
}

fn in_ascii(letter: char) -> String {
    if let Some((plain, _)) = ACCENTED.iter().find(|(_, forms)| forms.contains(letter)) {
        return plain.to_string();
    }

    // LaTeX has a command for each Greek letter, which is its name.
    let command = latex_name(&letter.to_string());
    match command.strip_prefix('\\') {
        Some(word) if word.chars().all(|c| c.is_ascii_alphabetic()) => {
            word.trim_start_matches("var").into()
        }
        _ => format!("u{:04x}", u32::from(letter)),
    }
}

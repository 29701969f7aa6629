//! Themes: a style for each role, read from YAML and fitted to the terminal's colours.

use super::colours::Colours;
use crate::figure::{HEATS, Ink};
use crate::report::Verdict;
use crate::workspace::{Message, WorkspaceError, decode, from_yaml, read_bytes};
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;
use std::path::{Path, PathBuf};

const BUILT_IN: &[(&str, &str)] = &[
    ("dark", include_str!("../../themes/dark.yaml")),
    ("light", include_str!("../../themes/light.yaml")),
    (
        "colour-blind",
        include_str!("../../themes/colour-blind.yaml"),
    ),
    ("monochrome", include_str!("../../themes/monochrome.yaml")),
];

/// The theme that the others differ from, and that is used unless the user chooses another.
pub const DEFAULT_THEME: &str = "dark";
/// The newest version of the theme file that can be read.
const FORMAT: u32 = 1;

/// Words such as `#61afef bold` or `black on white`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct WrittenStyle(Style);

#[derive(Debug, thiserror::Error)]
#[error(
    "`{word}` is not a colour, such as \"#61afef\" or `red`, nor bold, dim, italic, underline or \
     reverse"
)]
struct UnknownWord {
    word: String,
}

impl TryFrom<String> for WrittenStyle {
    type Error = UnknownWord;

    fn try_from(text: String) -> Result<WrittenStyle, UnknownWord> {
        let colour = |word: &str| {
            word.parse::<Color>()
                .map_err(|_| UnknownWord { word: word.into() })
        };

        let mut style = Style::new();
        let mut words = text.split_whitespace();
        while let Some(word) = words.next() {
            style = match word {
                "default" => style,
                "bold" => style.add_modifier(Modifier::BOLD),
                "dim" => style.add_modifier(Modifier::DIM),
                "italic" => style.add_modifier(Modifier::ITALIC),
                "underline" => style.add_modifier(Modifier::UNDERLINED),
                "reverse" => style.add_modifier(Modifier::REVERSED),
                "on" => style.bg(colour(words.next().unwrap_or_default())?),
                _ => style.fg(colour(word)?),
            };
        }
        Ok(WrittenStyle(style))
    }
}

impl WrittenStyle {
    fn fitted(self, colours: Colours) -> Style {
        let WrittenStyle(style) = self;
        let fit = |colour| colours.fit(colour);
        Style {
            fg: style.fg.map(fit),
            bg: style.bg.map(fit),
            ..style
        }
    }
}

/// Declares `Theme` and its `File` from the roles that have one style, and those that have a list.
macro_rules! roles {
    ($($single:ident),*; $($list:ident),*) => {
        #[derive(Clone, Debug, Default)]
        pub struct Theme {
            pub name: String,
            $(pub $single: Style,)*
            $($list: Vec<Style>,)*
        }

        /// A theme file gives only the roles in which it differs from its base.
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct File {
            #[serde(rename = "format")]
            _format: Option<u32>,
            base: Option<String>,
            $(#[serde(default, deserialize_with = "present")] $single: Option<WrittenStyle>,)*
            $($list: Option<Vec<WrittenStyle>>,)*
        }

        impl Theme {
            fn apply(&mut self, file: File, colours: Colours) {
                $(if let Some(style) = file.$single {
                    self.$single = style.fitted(colours);
                })*
                $(if let Some(styles) = file.$list {
                    self.$list = styles.into_iter().map(|style| style.fitted(colours)).collect();
                })*
            }
        }
    };
}

roles!(
    text, dim, frame, focus, selection, good, warning, error, variable, parameter, number, function, field,
    separatrix, reduced, pinned, stable, unstable, undecided;
    nullclines, series, heat
);

/// An unquoted `#61afef` is a comment, and leaves its role empty.
fn present<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<WrittenStyle>, D::Error> {
    let style = Option::<WrittenStyle>::deserialize(deserializer)?;
    if style.is_none() {
        let advice = "a role has no style; a colour that starts with # needs quotes";
        return Err(serde::de::Error::custom(advice));
    }
    Ok(style)
}

impl Theme {
    /// The built-in themes, then the user's own in `folder`.
    pub fn names(folder: Option<&Path>) -> Vec<String> {
        let mut names: Vec<String> = BUILT_IN.iter().map(|(name, _)| name.to_string()).collect();
        if let Some(folder) = folder {
            names.extend(
                names_in(folder)
                    .into_iter()
                    .filter(|name| built_in_text(name).is_none()),
            );
        }
        names
    }

    /// `name` is a path, a file in `folder`, or a built-in theme, in that order.
    pub fn load(
        name: &str,
        folder: Option<&Path>,
        colours: Colours,
    ) -> Result<Theme, WorkspaceError> {
        let built_in = |name: &str| match built_in_text(name) {
            Some(text) => parse(text),
            None => {
                let known = Theme::names(folder).join(", ");
                Err(WorkspaceError::new(format!(
                    "there is no theme `{name}`; there are {known}"
                )))
            }
        };

        let file = match path_of(name, folder) {
            Some(path) => read(&path).map_err(|error| error.in_file(path.display()))?,
            None => built_in(name)?,
        };
        let base = match &file.base {
            Some(base) => base,
            // A user's file with the name of a built-in theme changes that theme.
            None if built_in_text(name).is_some() => name,
            None => DEFAULT_THEME,
        };

        let mut theme = Theme {
            name: name.into(),
            ..Theme::default()
        };
        theme.apply(built_in(DEFAULT_THEME)?, colours);
        theme.apply(built_in(base)?, colours);
        theme.apply(file, colours);
        if colours == Colours::None {
            theme.apply(built_in("monochrome")?, colours);
        }
        Ok(theme)
    }

    pub fn ink(&self, ink: Ink) -> Style {
        match ink {
            Ink::Frame => self.dim,
            Ink::Label => Style::new(),
            Ink::Field => self.field,
            Ink::Nullcline(index) => nth(&self.nullclines, index),
            Ink::Separatrix => self.separatrix,
            Ink::Series(index) => nth(&self.series, index),
            Ink::Reduced => self.reduced,
            Ink::Pinned => self.pinned,
            Ink::Stable => self.stable,
            Ink::Unstable => self.unstable,
            Ink::Undecided => self.undecided,
            Ink::Cursor => self.selection,
            Ink::Heat(step) => nth(
                &self.heat,
                usize::from(step) * self.heat.len() / usize::from(HEATS),
            ),
        }
    }

    /// Whether a heat map can be drawn in colour.
    pub fn has_heat(&self) -> bool {
        self.heat
            .iter()
            .any(|style| style.fg.is_some_and(|colour| colour != Color::Reset))
    }

    pub fn verdict(&self, verdict: Verdict) -> Style {
        match verdict {
            Verdict::Proved(_) => self.good,
            Verdict::Supported => self.dim,
            Verdict::Refuted => self.error,
            Verdict::Unknown => self.warning,
        }
    }
}

/// The list starts again when it runs out.
fn nth(styles: &[Style], index: usize) -> Style {
    if styles.is_empty() {
        return Style::default();
    }
    styles[index % styles.len()]
}

fn built_in_text(name: &str) -> Option<&'static str> {
    BUILT_IN
        .iter()
        .find(|(built_in, _)| *built_in == name)
        .map(|(_, text)| *text)
}

/// The names of the theme files in `folder`, sorted.
fn names_in(folder: &Path) -> Vec<String> {
    let Ok(entries) = folder.read_dir() else {
        return Vec::new();
    };

    let mut names: Vec<String> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension() == Some("yaml".as_ref()))
        .filter_map(|path| Some(path.file_stem()?.to_str()?.into()))
        .collect();
    names.sort();
    names
}

/// `None` unless `name` is a path, or names a file in `folder`.
fn path_of(name: &str, folder: Option<&Path>) -> Option<PathBuf> {
    if name.ends_with(".yaml") {
        return Some(name.into());
    }

    let path = folder?.join(format!("{name}.yaml"));
    path.is_file().then_some(path)
}

fn read(path: &Path) -> Result<File, WorkspaceError> {
    let bytes =
        read_bytes(path).map_err(|error| WorkspaceError::new(Message::unreadable(&error)))?;
    let (text, _) = decode(&bytes).map_err(WorkspaceError::new)?;
    parse(&text)
}

/// The version is read first, since a newer file may have roles that would be refused as unknown.
fn parse(text: &str) -> Result<File, WorkspaceError> {
    #[derive(Deserialize)]
    struct Version {
        format: Option<u32>,
    }

    if let Some(format) = from_yaml::<Version>(text)?.format
        && format > FORMAT
    {
        let message =
            format!("this theme has format {format}, and this ecophase reads format {FORMAT}");
        return Err(WorkspaceError::new(message));
    }
    from_yaml(text)
}

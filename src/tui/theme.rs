//! Themes: a style for each role, read from YAML and fitted to the terminal's colours.

use crate::figure::{HEATS, Ink};
use crate::report::Verdict;
use crate::workspace::{WorkspaceError, decode, from_yaml, read_bytes};
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;
use std::path::Path;

const BUILT_IN: &[(&str, &str)] = &[
    ("dark", include_str!("../../themes/dark.yaml")),
    ("light", include_str!("../../themes/light.yaml")),
    ("colour-blind", include_str!("../../themes/colour-blind.yaml")),
    ("monochrome", include_str!("../../themes/monochrome.yaml")),
];
const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Colours {
    True,
    #[value(name = "256")]
    Indexed,
    #[value(name = "16")]
    Basic,
    None,
}

impl Colours {
    pub fn detect(variable: impl Fn(&str) -> String) -> Colours {
        match (variable("COLORTERM").as_str(), variable("TERM")) {
            (_, term) if !variable("NO_COLOR").is_empty() || term.starts_with("vt") => Colours::None,
            ("truecolor" | "24bit", _) => Colours::True,
            (_, term) if term.contains("direct") => Colours::True,
            (_, term) if term.contains("256") || term.contains("kitty") || term.contains("alacritty") => {
                Colours::Indexed
            }
            _ => Colours::Basic,
        }
    }

    fn fit(self, colour: Color) -> Color {
        let Color::Rgb(red, green, blue) = colour else {
            return if self == Colours::None { Color::Reset } else { colour };
        };
        let (channels, most, least) =
            ([red, green, blue], red.max(green).max(blue), red.min(green).min(blue));
        let is_grey = most - least < 32;
        let mean = (channels.map(u16::from).iter().sum::<u16>() / 3) as u8;
        match self {
            Colours::True => colour,
            Colours::None => Color::Reset,
            // xterm's ramp of 24 greys, and its cube with levels 0, 95, 135 … 255.
            Colours::Indexed if is_grey && (8..243).contains(&mean) => Color::Indexed(232 + (mean - 3) / 10),
            Colours::Indexed => Color::Indexed(
                16 + channels.iter().fold(0, |index, &level| {
                    6 * index + if level < 48 { 0 } else { (level.max(75) - 35) / 40 }
                }),
            ),
            Colours::Basic if is_grey => {
                [Color::Black, Color::DarkGray, Color::DarkGray, Color::Gray, Color::White]
                    [usize::from(mean / 52)]
            }
            // By hue, since the nearest of so few colours to a soft one is always a grey.
            Colours::Basic => {
                let hue = channels.iter().rev().fold(0, |bits, &level| {
                    2 * bits + u8::from(u16::from(level - least) * 5 > u16::from(most - least) * 3)
                });
                Color::Indexed(hue + if most > 215 { 8 } else { 0 })
            }
        }
    }
}

/// Words such as `#61afef bold` or `black on white`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Written(Style);

impl TryFrom<String> for Written {
    type Error = String;

    fn try_from(text: String) -> Result<Written, String> {
        let (mut style, mut words) = (Style::new(), text.split_whitespace());
        let colour = |word: &str| {
            word.parse::<Color>().map_err(|_| {
                format!(
                    "`{word}` is not a colour, such as \"#61afef\" or `red`, nor bold, dim, italic, \
                     underline or reverse"
                )
            })
        };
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
        Ok(Written(style))
    }
}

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
            $(#[serde(default, deserialize_with = "present")] $single: Option<Written>,)*
            $($list: Option<Vec<Written>>,)*
        }

        impl Theme {
            fn apply(&mut self, file: File, fit: impl Fn(Written) -> Style) {
                $(self.$single = file.$single.map_or(self.$single, &fit);)*
                $(if let Some(styles) = file.$list {
                    self.$list = styles.into_iter().map(&fit).collect();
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
fn present<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Written>, D::Error> {
    let style = Option::<Written>::deserialize(deserializer)?;
    style.map(Some).ok_or_else(|| {
        serde::de::Error::custom("a role has no style; a colour that starts with # needs quotes")
    })
}

impl Theme {
    /// The built-in themes, then the user's own in `folder`.
    pub fn names(folder: Option<&Path>) -> Vec<String> {
        let files = folder
            .and_then(|folder| folder.read_dir().ok())
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut own: Vec<String> = files
            .filter(|path| path.extension() == Some("yaml".as_ref()))
            .filter_map(|path| Some(path.file_stem()?.to_str()?.into()))
            .collect();
        own.retain(|name| BUILT_IN.iter().all(|(built_in, _)| built_in != name));
        own.sort();
        BUILT_IN.iter().map(|(name, _)| name.to_string()).chain(own).collect()
    }

    /// `name` is a path, a file in `folder`, or a built-in theme, in that order.
    pub fn load(name: &str, folder: Option<&Path>, colours: Colours) -> Result<Theme, WorkspaceError> {
        let built_in = |name: &str| BUILT_IN.iter().find(|(own, _)| *own == name).map(|(_, text)| *text);
        let unknown = |name: &str| {
            WorkspaceError::new(format!(
                "there is no theme `{name}`; there are {}",
                Theme::names(folder).join(", ")
            ))
        };
        let path = if name.ends_with(".yaml") {
            Some(name.into())
        } else {
            folder.map(|folder| folder.join(format!("{name}.yaml"))).filter(|path| path.is_file())
        };
        let file = match &path {
            Some(path) => {
                let bytes =
                    read_bytes(path).map_err(|error| WorkspaceError::new(format!("cannot be read: {error}")));
                bytes
                    .and_then(|bytes| parse(&decode(&bytes).map_err(WorkspaceError::new)?.0))
                    .map_err(|error| error.in_file(path.display()))?
            }
            None => parse(built_in(name).ok_or_else(|| unknown(name))?)?,
        };
        let base = file
            .base
            .clone()
            .unwrap_or_else(|| if built_in(name).is_some() { name.into() } else { "dark".into() });
        let mut files =
            vec![parse(BUILT_IN[0].1)?, parse(built_in(&base).ok_or_else(|| unknown(&base))?)?, file];
        if colours == Colours::None {
            files.extend(built_in("monochrome").map(parse).transpose()?);
        }
        let mut theme = Theme { name: name.into(), ..Theme::default() };
        let fit = |Written(style): Written| Style {
            fg: style.fg.map(|own| colours.fit(own)),
            bg: style.bg.map(|own| colours.fit(own)),
            ..style
        };
        files.into_iter().for_each(|file| theme.apply(file, fit));
        Ok(theme)
    }

    pub fn ink(&self, ink: Ink) -> Style {
        let nth = |styles: &[Style], index: usize| {
            styles.get(index % styles.len().max(1)).copied().unwrap_or_default()
        };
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
            Ink::Heat(step) => nth(&self.heat, usize::from(step) * self.heat.len() / usize::from(HEATS)),
        }
    }

    /// Whether a heat map can be drawn in colour.
    pub fn has_heat(&self) -> bool {
        self.heat.iter().any(|style| style.fg.is_some_and(|colour| colour != Color::Reset))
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

fn parse(text: &str) -> Result<File, WorkspaceError> {
    #[derive(Deserialize)]
    struct Version {
        format: Option<u32>,
    }
    match from_yaml::<Version>(text)?.format {
        Some(format) if format > FORMAT => Err(WorkspaceError::new(format!(
            "this theme has format {format}, and this ecophase reads format {FORMAT}"
        ))),
        _ => from_yaml(text),
    }
}

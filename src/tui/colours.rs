//! How many colours the terminal has, and the nearest of them to a theme's.

use ratatui::style::Color;

/// A colour whose channels differ by less than this counts as a grey.
const LEAST_CHROMA: u8 = 32;
/// Of the 16 colours, one with a channel above this is of the bright eight.
const BRIGHT: u8 = 215;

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
    /// `variable` gives the value of an environment variable, which is empty if it is not set.
    pub fn detect(variable: impl Fn(&str) -> String) -> Colours {
        let term = variable("TERM");

        if !variable("NO_COLOR").is_empty() || term.starts_with("vt") {
            Colours::None
        } else if matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit")
            || term.contains("direct")
        {
            Colours::True
        } else if ["256", "kitty", "alacritty"]
            .iter()
            .any(|word| term.contains(word))
        {
            Colours::Indexed
        } else {
            Colours::Basic
        }
    }

    pub(super) fn fit(self, colour: Color) -> Color {
        match (self, colour) {
            (Colours::None, _) => Color::Reset,
            (Colours::Indexed, Color::Rgb(red, green, blue)) => {
                Channels([red, green, blue]).among_256()
            }
            (Colours::Basic, Color::Rgb(red, green, blue)) => {
                Channels([red, green, blue]).among_16()
            }
            _ => colour,
        }
    }
}

/// Red, green and blue.
#[derive(Clone, Copy)]
struct Channels([u8; 3]);

impl Channels {
    fn most(self) -> u8 {
        self.0.into_iter().fold(u8::MIN, u8::max)
    }

    fn least(self) -> u8 {
        self.0.into_iter().fold(u8::MAX, u8::min)
    }

    fn mean(self) -> u8 {
        (self.0.into_iter().map(u16::from).sum::<u16>() / 3) as u8
    }

    fn chroma(self) -> u8 {
        self.most() - self.least()
    }

    /// xterm has a cube with the levels 0, 95, 135 … 255 from index 16, and 24 greys from 232.
    fn among_256(self) -> Color {
        let mean = self.mean();
        if self.chroma() < LEAST_CHROMA && (8..243).contains(&mean) {
            return Color::Indexed(232 + (mean - 3) / 10);
        }

        let [red, green, blue] = self.0.map(|level| {
            if level < 48 {
                0
            } else {
                (level.max(75) - 35) / 40
            }
        });
        Color::Indexed(16 + 36 * red + 6 * green + blue)
    }

    /// By hue, since the nearest of so few colours to a soft one is always a grey.
    fn among_16(self) -> Color {
        if self.chroma() < LEAST_CHROMA {
            let greys = [
                Color::Black,
                Color::DarkGray,
                Color::DarkGray,
                Color::Gray,
                Color::White,
            ];
            return greys[usize::from(self.mean() / 52)];
        }

        // A channel is on if it is more than three fifths of the way from the least to the most.
        let is_on = |level: u8| u16::from(level - self.least()) * 5 > u16::from(self.chroma()) * 3;
        let [red, green, blue] = self.0.map(is_on).map(u8::from);
        let bright = u8::from(self.most() > BRIGHT);
        Color::Indexed(red + 2 * green + 4 * blue + 8 * bright)
    }
}

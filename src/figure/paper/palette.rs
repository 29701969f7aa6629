//! The colour of each ink on white paper.

use crate::figure::{HEATS, Ink};

/// Red, green and blue.
pub type Colour = [u8; 3];

pub const BLACK: Colour = [0; 3];
pub const DARK_GREY: Colour = [90; 3];
const GREY: Colour = [140; 3];
const LIGHT_GREY: Colour = [185; 3];
pub const WHITE: Colour = [255; 3];

/// Okabe and Ito's, a brown and an indigo, which readers with any common colour
/// blindness tell apart.
const SERIES: [Colour; 8] = [
    [0, 114, 178],
    [230, 159, 0],
    [0, 158, 115],
    [204, 121, 167],
    [120, 80, 40],
    [213, 94, 0],
    [86, 180, 233],
    [51, 34, 136],
];
const VERMILION: Colour = SERIES[5];
/// Darker than any series, since it is drawn over them all.
const PLUM: Colour = [70, 10, 70];

/// Evenly along the viridis scale.
const VIRIDIS: [Colour; 5] = [
    [68, 1, 84],
    [59, 82, 139],
    [33, 145, 140],
    [94, 201, 98],
    [253, 231, 37],
];
/// Just short of the last index, so that every place has a next colour to mix with.
const LAST_PLACE: f64 = 3.999;

/// Of a line or of a symbol.
pub fn colour(ink: Ink) -> Colour {
    match ink {
        Ink::Field => LIGHT_GREY,
        Ink::Frame | Ink::Pinned | Ink::Separatrix => GREY,
        Ink::Label | Ink::Cursor | Ink::Stable => BLACK,
        Ink::Undecided => DARK_GREY,
        Ink::Unstable => VERMILION,
        Ink::Reduced => PLUM,
        Ink::Series(index) => SERIES[index % SERIES.len()],
        Ink::Nullcline(index) => SERIES[2 + index % 2],
        Ink::Heat(step) => {
            let place = LAST_PLACE * f64::from(step) / f64::from(HEATS - 1);
            mixed(
                VIRIDIS[place as usize],
                VIRIDIS[place as usize + 1],
                place.fract(),
            )
        }
    }
}

/// Thin letters need a darker shade than a line does.
pub fn text_colour(ink: Ink) -> Colour {
    mixed(colour(ink), BLACK, 0.2)
}

/// Of an area. Classes are pale, so that curves show over them, and darker on the second round of
/// the palette.
pub fn fill(ink: Ink) -> Colour {
    let Ink::Series(class) = ink else {
        return colour(ink);
    };
    let round = class / SERIES.len();
    let paleness = if round.is_multiple_of(2) { 0.55 } else { 0.1 };
    mixed(colour(ink), WHITE, paleness)
}

fn mixed(from: Colour, to: Colour, share: f64) -> Colour {
    [0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - share) + f64::from(to[k]) * share).round() as u8)
}

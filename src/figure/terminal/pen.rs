//! What a terminal can show, and how areas are filled with it.

use super::canvas::Cell;
use crate::figure::{HEATS, Ink};

const CLASS_SYMBOLS: &[u8] = b".o/x:#=\\%+~*";

/// What the terminal can show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pen {
    pub ascii: bool,
    pub colour: bool,
}

impl Pen {
    /// What stands for a class or a step of the colour scale, without colour.
    pub fn symbol(self, ink: Ink) -> char {
        match ink {
            Ink::Heat(step) => {
                let shades: &[char] = if self.ascii {
                    &[' ', '.', ':', '-', '=', '+', '*', '#', '%', '@']
                } else {
                    &[' ', '░', '▒', '▓', '█']
                };
                shades[usize::from(step) * shades.len() / usize::from(HEATS)]
            }
            Ink::Series(class) => CLASS_SYMBOLS[class % CLASS_SYMBOLS.len()].into(),
            _ => ' ',
        }
    }

    /// Whether a heat map can be drawn in coloured blocks.
    pub(super) fn has_blocks(self) -> bool {
        self.colour && !self.ascii
    }

    /// A cell holds two rows of a heat map, as the two colours of a half block.
    pub(super) fn fill(self, upper: Ink, lower: Ink) -> Cell {
        if !matches!(upper, Ink::Heat(_)) {
            Cell {
                symbol: self.symbol(upper),
                ink: upper,
                ground: None,
            }
        } else if !self.has_blocks() {
            Cell {
                symbol: self.symbol(upper),
                ink: Ink::Label,
                ground: None,
            }
        } else if upper == lower {
            Cell {
                symbol: ' ',
                ink: Ink::Label,
                ground: Some(lower),
            }
        } else {
            Cell {
                symbol: '▀',
                ink: upper,
                ground: Some(lower),
            }
        }
    }
}

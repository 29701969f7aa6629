//! The `space` section: a grid of cells, and how each variable moves between them.

use super::initial::DEFAULT_START;
use super::pattern::bind;
use super::reader::{Entry, Reader};
use crate::expr::number::nearly_whole;
use crate::model::{Model, Parameters, RandomTape};
use crate::space::{Boundary, Grid, MOST_REPEATS, MOST_VALUES, Mobility, Space};
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::{Node, Value};
use std::ops::Range;

/// On a grid they are parameters that the user does not give, and that differ from cell to cell.
pub const COORDINATES: [&str; 2] = ["row", "col"];

const KEYS: &[&str] = &[
    "grid",
    "boundary",
    "neighbours",
    "dispersal",
    "repeat",
    "diffusion",
    "spacing",
];
/// Diffusion divides by the square of the spacing, which must neither overflow nor vanish.
const SPACINGS: Range<f64> = 1e-100..1e100;

/// A formula that may name the row and the column.
pub struct CellFormula {
    pub tape: RandomTape,
    /// The positions of the parameters that it names.
    parameters: Vec<usize>,
}

fn coordinate_positions(parameters: &Parameters) -> [usize; 2] {
    COORDINATES.map(|name| parameters.position(name).unwrap_or(0))
}

impl<'a> Reader<'a> {
    pub(super) fn has_grid(&self) -> bool {
        self.root.get("space").is_some()
    }

    /// `given_starts` are those of `initial`. A parameter that sets a size joins `model.counts`.
    pub(super) fn space(
        &self,
        model: &mut Model,
        given_starts: Vec<Option<RandomTape>>,
    ) -> Result<Option<Space>> {
        let Some(section) = self.root.get("space") else {
            return Ok(None);
        };
        self.check_section(section, KEYS, "`space`")?;

        let grid = self.grid(section, model)?;
        let repeats = match section.get("repeat") {
            Some(node) => self.count(node, model, "`repeat`", [0, MOST_REPEATS])?,
            None => 1,
        };

        let mut starts = Vec::new();
        for given in given_starts {
            starts.push(match given {
                Some(start) => start,
                None => self.default_cell_start(section, &model.parameters)?,
            });
        }

        let mobilities = self.mobilities(section, model, &grid)?;
        let coordinates = coordinate_positions(&model.parameters);
        Ok(Some(Space {
            mobilities,
            grid,
            starts,
            repeats,
            coordinates,
        }))
    }

    pub(super) fn cell_formula(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        indices: &[(&str, i64)],
    ) -> Result<CellFormula> {
        let text = self.text(node, what)?;
        match parameters.function(text, indices, &coordinate_positions(parameters)) {
            Ok((tape, parameters)) => Ok(CellFormula { tape, parameters }),
            Err(problem) => Err(self.formula_error(node, &problem, what)),
        }
    }

    /// The value of a formula in each cell.
    pub(super) fn cell_values(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        indices: &[(&str, i64)],
        grid: &Grid,
        seed: u64,
    ) -> Result<Vec<f64>> {
        let formula = self.cell_formula(node, parameters, what, indices)?;
        grid.fill(&formula.tape, &parameters.values, seed, 0)
            .map_err(|why| {
                self.error(
                    node,
                    Message::InCell {
                        what: what.into(),
                        why,
                    },
                )
            })
    }

    fn default_cell_start(&self, section: &Node, parameters: &Parameters) -> Result<RandomTape> {
        match parameters.function(
            &DEFAULT_START.to_string(),
            &[],
            &coordinate_positions(parameters),
        ) {
            Ok((tape, _)) => Ok(tape),
            Err(problem) => Err(self.error(section, problem)),
        }
    }

    /// A whole number. The parameters that it names must stay whole numbers too.
    fn count(
        &self,
        node: &'a Node,
        model: &mut Model,
        what: &str,
        [least, most]: [usize; 2],
    ) -> Result<usize> {
        let value = self.number(node, &model.parameters, what)?;
        let formula = self.cell_formula(node, &model.parameters, what, &[])?;
        model.counts.extend(formula.parameters);

        match nearly_whole(value) {
            Some(whole) if (least as f64..=most as f64).contains(&whole) => Ok(whole as usize),
            _ => {
                let message = Message::NotACount {
                    what: what.into(),
                    least,
                    most,
                };
                Err(self.error(node, message))
            }
        }
    }

    fn grid(&self, section: &'a Node, model: &mut Model) -> Result<Grid> {
        let sizes = self.grid_sizes(section, model)?;
        let is_line = sizes.len() == 1;
        Ok(Grid {
            rows: if is_line { 1 } else { sizes[0] },
            columns: sizes[sizes.len() - 1],
            is_line,
            boundary: self.boundary(section)?,
            neighbours: self.neighbours(section, &model.parameters, is_line)?,
            spacing: self.spacing(section, &model.parameters)?,
        })
    }

    /// The number of cells of a line, or the numbers of rows and of columns.
    fn grid_sizes(&self, section: &'a Node, model: &mut Model) -> Result<Vec<usize>> {
        let sides = match section.get("grid") {
            Some(Node {
                value: Value::List(sides),
                ..
            }) if (1..=2).contains(&sides.len()) => sides,
            Some(side) if side.as_text().is_some() => std::slice::from_ref(side),
            other => {
                let message =
                    "`space` needs `grid: [rows, columns]`, or `grid: [cells]` for a line";
                return Err(self.error(other.unwrap_or(section), message));
            }
        };

        let mut sizes = Vec::new();
        for side in sides {
            sizes.push(self.count(side, model, "a side of the grid", [1, MOST_VALUES])?);
        }

        let most_cells = MOST_VALUES / model.variables.len();
        if sizes.iter().product::<usize>() > most_cells {
            let message = Message::TooManyCells { most: most_cells };
            return Err(self.error(&sides[0], message));
        }
        Ok(sizes)
    }

    fn boundary(&self, section: &'a Node) -> Result<Boundary> {
        let Some(node) = section.get("boundary") else {
            return Ok(Boundary::default());
        };
        match self.text(node, "`boundary`")?.to_lowercase().as_str() {
            "reflecting" => Ok(Boundary::Reflecting),
            "absorbing" => Ok(Boundary::Absorbing),
            "periodic" => Ok(Boundary::Periodic),
            _ => Err(self.error(
                node,
                "`boundary` must be `reflecting`, `absorbing` or `periodic`",
            )),
        }
    }

    /// On a line there are two, whatever number is given.
    fn neighbours(
        &self,
        section: &'a Node,
        parameters: &Parameters,
        is_line: bool,
    ) -> Result<usize> {
        let Some(node) = section.get("neighbours") else {
            return Ok(if is_line { 2 } else { 8 });
        };
        match self.number(node, parameters, "`neighbours`")? {
            _ if is_line => Ok(2),
            4.0 => Ok(4),
            8.0 => Ok(8),
            _ => Err(self.error(node, "`neighbours` must be 4 or 8")),
        }
    }

    fn spacing(&self, section: &'a Node, parameters: &Parameters) -> Result<f64> {
        let Some(node) = section.get("spacing") else {
            return Ok(1.0);
        };
        let spacing = self.number(node, parameters, "`spacing`")?;
        if !SPACINGS.contains(&spacing) {
            return Err(self.error(node, "`spacing` must be positive"));
        }
        Ok(spacing)
    }

    /// One for each variable. A variable that is not named stays where it is.
    fn mobilities(&self, section: &'a Node, model: &Model, grid: &Grid) -> Result<Vec<Mobility>> {
        let movement = if model.form.next.is_some() {
            Movement::Dispersal
        } else {
            Movement::Diffusion
        };
        self.refuse_other_movement(section, movement)?;

        let mut mobilities = vec![Mobility::Even(0.0); model.variables.len()];
        for Entry {
            name: pattern,
            key,
            value,
        } in self.entries_under(section, movement.key())?
        {
            let what = format!("the {} of `{pattern}`", movement.key());
            let mut is_used = false;
            for (mobility, variable) in mobilities.iter_mut().zip(&model.variables) {
                if let Some(indices) = bind(pattern, variable) {
                    let by_cell =
                        self.cell_values(value, &model.parameters, &what, &indices, grid, 0)?;
                    *mobility = movement.mobility(by_cell).map_err(|requirement| {
                        self.error(value, Message::unmet(&what, requirement))
                    })?;
                    is_used = true;
                }
            }

            if !is_used {
                return Err(self.unknown(
                    key,
                    pattern,
                    "a variable of the model",
                    &model.variables,
                ));
            }
        }
        Ok(mobilities)
    }

    fn refuse_other_movement(&self, section: &Node, movement: Movement) -> Result<()> {
        let (kind, foreign_keys): (&str, &[&str]) = match movement {
            Movement::Dispersal => ("a map", &["diffusion"]),
            Movement::Diffusion => ("a flow", &["dispersal", "repeat"]),
        };
        for key in foreign_keys {
            if let Some(node) = section.get(key) {
                let message = Message::OtherMovement {
                    key,
                    kind,
                    movement: movement.key(),
                };
                return Err(self.error(node, message));
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Movement {
    /// In a map, a share of each cell leaves at each step.
    Dispersal,
    /// In a flow, each variable has one coefficient for the whole grid.
    Diffusion,
}

impl Movement {
    fn key(self) -> &'static str {
        match self {
            Movement::Dispersal => "dispersal",
            Movement::Diffusion => "diffusion",
        }
    }

    /// The error is the requirement that the values fail.
    fn mobility(self, by_cell: Vec<f64>) -> Result<Mobility, &'static str> {
        let has_negative = by_cell.iter().any(|value| *value < 0.0);
        let exceeds_one = by_cell.iter().any(|value| *value > 1.0);
        let is_even = by_cell.iter().all(|value| *value == by_cell[0]);
        match self {
            Movement::Dispersal if has_negative || exceeds_one => {
                Err("must be a share from 0 to 1")
            }
            Movement::Diffusion if has_negative => Err("must be 0 or more"),
            _ if is_even => Ok(Mobility::Even(by_cell[0])),
            Movement::Dispersal => Ok(Mobility::ByCell(by_cell.into())),
            Movement::Diffusion => Err("must be the same in every cell"),
        }
    }
}

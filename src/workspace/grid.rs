//! The `space` section.

use super::read::{DEFAULT_START, Read, Reader, matches};
use super::yaml::{Node, Value};
use crate::expr::number::nearly_whole;
use crate::model::{Model, Parameters, RandomTape};
use crate::space::{Boundary, Grid, MOST_REPEATS, MOST_VALUES, Mobility, Space};

/// On a grid they are parameters that the user does not give, and that differ from cell to cell.
pub const COORDINATES: [&str; 2] = ["row", "col"];

fn coordinates(parameters: &Parameters) -> [usize; 2] {
    COORDINATES.map(|name| parameters.position(name).unwrap_or(0))
}

impl<'a> Reader<'a> {
    /// A formula of the row and the column, and the parameters that it names.
    pub(super) fn cell_formula(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        indices: &[(&str, i64)],
    ) -> Read<(RandomTape, Vec<usize>)> {
        parameters
            .function(self.text(node, what)?, indices, &coordinates(parameters))
            .map_err(|problem| self.locate(node, &problem, &format!("in {what}: ")))
    }

    /// The parameters that it names must stay whole numbers too.
    fn whole(&self, node: &'a Node, model: &mut Model, what: &str, range: [usize; 2]) -> Read<usize> {
        let value = self.number(node, &model.parameters, what)?;
        model.counts.extend(self.cell_formula(node, &model.parameters, what, &[])?.1);
        match nearly_whole(value) {
            Some(whole) if (range[0] as f64..=range[1] as f64).contains(&whole) => Ok(whole as usize),
            _ => self.error(
                node,
                format!("{what} must be a whole number from {} on, and the limit is {}", range[0], range[1]),
            ),
        }
    }

    fn grid(&self, section: &'a Node, model: &mut Model) -> Read<Grid> {
        let sides: Vec<&Node> = match section.get("grid") {
            Some(Node { value: Value::List(sides), .. }) if (1..=2).contains(&sides.len()) => {
                sides.iter().collect()
            }
            Some(node @ Node { value: Value::Text(_), .. }) => vec![node],
            other => {
                return self.error(
                    other.unwrap_or(section),
                    "`space` needs `grid: [rows, columns]`, or `grid: [cells]` for a line",
                );
            }
        };
        let sizes: Vec<usize> = sides
            .iter()
            .map(|side| self.whole(side, model, "a side of the grid", [1, MOST_VALUES]))
            .collect::<Read<_>>()?;
        let (is_line, most) = (sizes.len() == 1, MOST_VALUES / model.variables.len());
        if sizes.iter().product::<usize>() > most {
            return self
                .error(sides[0], format!("the grid is too large: for this model the limit is {most} cells"));
        }
        let boundary = match section
            .get("boundary")
            .map(|node| Ok((node, self.text(node, "`boundary`")?.to_lowercase())))
            .transpose()?
        {
            None => Boundary::default(),
            Some((node, name)) => match [
                ("reflecting", Boundary::Reflecting),
                ("absorbing", Boundary::Absorbing),
                ("periodic", Boundary::Periodic),
            ]
            .into_iter()
            .find(|(own, _)| *own == name)
            {
                Some((_, boundary)) => boundary,
                None => {
                    return self.error(node, "`boundary` must be `reflecting`, `absorbing` or `periodic`");
                }
            },
        };
        let neighbours = match section
            .get("neighbours")
            .map(|node| Ok((node, self.number(node, &model.parameters, "`neighbours`")?)))
            .transpose()?
        {
            _ if is_line => 2,
            None | Some((_, 8.0)) => 8,
            Some((_, 4.0)) => 4,
            Some((node, _)) => return self.error(node, "`neighbours` must be 4 or 8"),
        };
        let spacing = section.get("spacing").map_or(Ok(1.0), |node| {
            match self.number(node, &model.parameters, "`spacing`")? {
                spacing if (1e-100..1e100).contains(&spacing) => Ok(spacing),
                _ => self.error(node, "`spacing` must be positive"),
            }
        })?;
        Ok(Grid {
            rows: if is_line { 1 } else { sizes[0] },
            columns: sizes[sizes.len() - 1],
            is_line,
            boundary,
            neighbours,
            spacing,
        })
    }

    fn mobilities(&self, section: &'a Node, model: &Model, grid: &Grid) -> Read<Vec<Mobility>> {
        let (is_map, mut mobilities) =
            (model.form.next.is_some(), vec![Mobility::Even(0.0); model.variables.len()]);
        let (key, others, kind) = if is_map {
            ("dispersal", &["diffusion"][..], "a map")
        } else {
            ("diffusion", &["dispersal", "repeat"][..], "a flow")
        };
        if let Some((other, node)) = others.iter().find_map(|other| Some((other, section.get(other)?))) {
            return self.error(node, format!("`{other}` is not for {kind}, which moves by `{key}`"));
        }
        for (pattern, name, node) in section
            .get(key)
            .map(|node| self.entries(node, &format!("`{key}`")))
            .transpose()?
            .into_iter()
            .flatten()
        {
            let (what, mut is_used) = (format!("the {key} of `{pattern}`"), false);
            for (mobility, indices) in mobilities
                .iter_mut()
                .zip(&model.variables)
                .filter_map(|(mobility, own)| Some((mobility, matches(pattern, own)?)))
            {
                let (formula, _) = self.cell_formula(node, &model.parameters, &what, &indices)?;
                let values = grid
                    .fill(&formula, &model.parameters.values, 0, 0)
                    .or_else(|why| self.error(node, format!("in {what}: {why}")))?;
                *mobility = match values.iter().all(|value| *value == values[0]) {
                    _ if values.iter().any(|value| *value < 0.0 || (is_map && *value > 1.0)) => {
                        return self.error(
                            node,
                            format!(
                                "{what} must be {}",
                                if is_map { "a share from 0 to 1" } else { "0 or more" }
                            ),
                        );
                    }
                    true => Mobility::Even(values[0]),
                    false if is_map => Mobility::ByCell(values.into()),
                    false => return self.error(node, format!("{what} must be the same in every cell")),
                };
                is_used = true;
            }
            if !is_used {
                return self.unknown(name, pattern, "a variable of the model", &mut model.variables.iter());
            }
        }
        Ok(mobilities)
    }

    /// `starts` are those that `initial` gives.
    pub(super) fn space(&self, model: &mut Model, starts: Vec<Option<RandomTape>>) -> Read<Option<Space>> {
        let Some(section) = self.root.get("space") else { return Ok(None) };
        self.section(
            section,
            &["grid", "boundary", "neighbours", "dispersal", "repeat", "diffusion", "spacing"],
            "`space`",
        )?;
        let grid = self.grid(section, model)?;
        let repeats = section
            .get("repeat")
            .map_or(Ok(1), |node| self.whole(node, model, "`repeat`", [0, MOST_REPEATS]))?;
        let coordinates = coordinates(&model.parameters);
        let default = || {
            model
                .parameters
                .function(&DEFAULT_START.to_string(), &[], &coordinates)
                .map(|(formula, _)| formula)
                .or_else(|problem| self.error(section, problem.message))
        };
        let starts = starts.into_iter().map(|start| start.map_or_else(default, Ok)).collect::<Read<_>>()?;
        Ok(Some(Space {
            mobilities: self.mobilities(section, model, &grid)?,
            grid,
            starts,
            repeats,
            coordinates,
        }))
    }
}

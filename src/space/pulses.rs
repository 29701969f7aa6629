//! Pulses on a grid. Each cell has them on its own, and a `when` tests that cell's values.

use super::error::SpaceError;
use super::grid::{Densities, Space};
use crate::expr::{Id, Node};
use crate::model::{Model, System, Timing};
use crate::solve::{Pulses, Stop};

pub struct CellPulses {
    /// Its last two variables are the row and the column.
    system: System,
    columns: usize,
    /// The end of the workspace's time, which sets the length of an instant.
    horizon: f64,
    pub has_conditions: bool,
    /// Whether a pulse uses the row or the column.
    pub cells_differ: bool,
}

impl CellPulses {
    /// `None` for a model without pulses.
    pub fn new(model: &Model, space: &Space, horizon: f64) -> Result<Option<Self>, SpaceError> {
        if model.form.pulses.is_empty() {
            return Ok(None);
        }

        let n = model.variables.len();
        let mut local = model.with_free_parameters(&space.coordinates);
        let mut cells_differ = false;
        for pulse in &model.form.pulses {
            let mut pulse = pulse.clone();
            let mut spell_out = |formula: &mut Id| {
                let graph = &mut local.graph;
                *formula =
                    (model.parameters).spelt_out(graph, &[*formula], &space.coordinates, n)[0];
                graph.mentions(
                    &[*formula],
                    |node| matches!(node, Node::Variable(i) if i >= n),
                )
            };

            for (_, value) in &mut pulse.resets {
                cells_differ |= spell_out(value);
            }
            let times_differ = match &mut pulse.timing {
                Timing::Every { period, first } => spell_out(period) || spell_out(first),
                Timing::At(times) => times.iter_mut().any(spell_out),
                Timing::When { condition, margin } => {
                    cells_differ |= spell_out(condition) | spell_out(margin);
                    false
                }
            };
            if times_differ {
                return Err(SpaceError::PulseTimesDiffer);
            }
            local.form.pulses.push(pulse);
        }

        Ok(Some(CellPulses {
            has_conditions: (model.form.pulses.iter()).any(|pulse| pulse.timing.is_conditional()),
            system: System::from_model(local),
            columns: space.grid.columns,
            horizon,
            cells_differ,
        }))
    }

    /// The first set time after `time`.
    pub fn next_time(&self, time: f64) -> Option<f64> {
        self.after(time, &vec![0.0; self.system.dimension()])?
            .next_time()
    }

    /// Applies the pulses that are set for the very start of a run.
    pub fn open(&self, time: f64, fields: &mut [Densities]) -> Result<(), Stop> {
        for cell in 0..fields[0].len() {
            let span = [time, self.horizon];
            let pulses = Pulses::new(&self.system, &self.state(fields, cell), span, false);
            self.apply_to_cell(pulses, time, fields, cell)?;
        }
        Ok(())
    }

    /// Applies the pulses that have fallen in a step of a flow. `before` holds the fields at its
    /// start, and is needed only for conditions.
    pub fn close_step(
        &self,
        [from, to]: [f64; 2],
        before: Option<&[Densities]>,
        fields: &mut [Densities],
    ) -> Result<(), Stop> {
        let first_cell = self.after(from, &self.state(fields, 0));
        if !self.has_conditions && !first_cell.is_some_and(|pulses| pulses.is_due(to)) {
            return Ok(());
        }

        for cell in 0..fields[0].len() {
            let pulses = self.after(from, &self.state(before.unwrap_or(fields), cell));
            self.apply_to_cell(pulses, to, fields, cell)?;
        }
        Ok(())
    }

    /// Those of a cell that is in `state` at `time`, and has had the pulses up to then.
    fn after(&self, time: f64, state: &[f64]) -> Option<Pulses<'_>> {
        Pulses::new(&self.system, state, [time, self.horizon], true)
    }

    fn apply_to_cell(
        &self,
        pulses: Option<Pulses>,
        time: f64,
        fields: &mut [Densities],
        cell: usize,
    ) -> Result<(), Stop> {
        let mut state = self.state(fields, cell);
        if let Some(mut pulses) = pulses
            && pulses.apply_to(time, &mut state)?
        {
            for (field, value) in fields.iter_mut().zip(state) {
                field[cell] = value;
            }
        }
        Ok(())
    }

    fn state(&self, fields: &[Densities], cell: usize) -> Vec<f64> {
        let place = [cell / self.columns, cell % self.columns].map(|index| index as f64);
        fields
            .iter()
            .map(|field| field[cell])
            .chain(place)
            .collect()
    }
}

//! A trajectory as plots see it: its role, and its values by name, thinned to what can be drawn.

use super::Stroke;
use crate::model::System;
use crate::solve::{Stop, Trajectory};

/// The rows drawn of all tracks together.
const MOST_DRAWN: usize = 200_000;
/// A run with more rows than this may oscillate too fast to be joined up once it is thinned.
const LONG_RUN: usize = 5000;
/// Of a run that blows up, only this share of the time is fitted: the rest would flatten it.
const BEFORE_SURGE: f64 = 0.97;

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// From the start with this index.
    Full(usize),
    Reduced,
    Backward,
    Pinned(String),
}

/// A trajectory, with what is needed to draw it beside those of other systems.
#[derive(Clone)]
pub struct Track {
    pub system: System,
    pub run: Trajectory,
    pub role: Role,
    /// Turns its times into those of the time plot.
    pub time_scale: f64,
}

#[derive(Clone, Copy)]
enum Column {
    Time,
    Quantity(usize),
}

/// `among` is always the number of curves that share the picture.
impl Track {
    /// The named quantities along the run, or `None` if this system lacks one. `t` is the time.
    pub(super) fn values<const N: usize>(
        &self,
        names: [&str; N],
        among: usize,
    ) -> Option<impl Iterator<Item = [f64; N]> + Clone + use<'_, N>> {
        let mut columns = [Column::Time; N];
        for (column, name) in columns.iter_mut().zip(names) {
            if name != "t" {
                *column = Column::Quantity(self.system.quantity(name)?);
            }
        }

        let rows = self
            .run
            .times
            .iter()
            .zip(self.run.rows())
            .step_by(self.stride(among));
        Some(rows.map(move |(time, row)| {
            columns.map(|column| match column {
                Column::Time => time * self.time_scale,
                Column::Quantity(index) => row[index],
            })
        }))
    }

    /// The values to fit an axis to: all of them, but for the last surge of a blow-up.
    pub(super) fn telling_values(
        &self,
        name: &str,
        among: usize,
    ) -> impl Iterator<Item = f64> + use<'_> {
        let blew_up = matches!(self.run.stop, Some(Stop::BlowUp { .. }));
        let first = self.run.times[0] * self.time_scale;
        let last = self.run.times[self.run.len() - 1] * self.time_scale;
        let is_telling = move |time: f64| {
            !blew_up || (time - first).abs() <= BEFORE_SURGE * (last - first).abs()
        };

        let rows = self.values([name, "t"], among).into_iter().flatten();
        rows.filter(move |[_, time]| is_telling(*time))
            .map(|[value, _]| value)
    }

    pub(super) fn stroke(&self, among: usize) -> Stroke {
        if self.run.thinned || (self.stride(among) > 2 && self.run.len() > LONG_RUN) {
            return Stroke::Scatter;
        }
        match self.role {
            Role::Full(_) => Stroke::Solid,
            Role::Reduced => Stroke::Dashed,
            Role::Backward => Stroke::DashDotted,
            Role::Pinned(_) => Stroke::Dotted,
        }
    }

    /// Whether its first point is one of the user's starts.
    pub(super) fn shows_its_start(&self) -> bool {
        matches!(self.role, Role::Full(_) | Role::Backward)
    }

    fn stride(&self, among: usize) -> usize {
        (self.run.len() * among).div_ceil(MOST_DRAWN).max(1)
    }
}

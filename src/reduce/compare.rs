//! The reduced model against the full one: both are run, and their totals compared at even times.

use super::reduction::Reduction;
use crate::solve::{Control, Stop, Trajectory, even_times};

const ROWS: usize = 401;

#[derive(Clone, Debug)]
pub struct Comparison {
    /// Both at the same slow times, those of `reduced`.
    pub full: Trajectory,
    pub reduced: Trajectory,
    /// For each total and time: the gap, as a share of the total's largest size in the full run.
    pub gaps: Vec<Vec<f64>>,
    /// The largest gap. With corrections it leaves out the fast transient, which they ignore.
    pub error: f64,
    /// The same up to the first jump of the reduced run, if it has one.
    pub error_before_jump: Option<f64>,
}

impl Comparison {
    /// In which model the comparison was cut short, and by what.
    pub fn stop(&self) -> Option<(&'static str, &Stop)> {
        match (&self.full.stop, &self.reduced.stop) {
            (Some(stop), _) => Some(("full", stop)),
            (None, Some(stop)) => Some(("reduced", stop)),
            (None, None) => None,
        }
    }
}

impl Reduction {
    /// The reduced run jumps where it must.
    pub fn compare(&self, control: &Control) -> Comparison {
        let times = even_times(self.reduced.span, ROWS);
        let Some(course) = self.course_at(&times, control) else {
            return self.compare_on_first_branch(control);
        };

        let mut comparison = self.compare_with(course.run, control);
        if let Some(jump) = course.jumps.first() {
            let rows = times.partition_point(|time| *time < jump.time);
            let transient = self.transient_rows(&times);
            let gaps = comparison.gaps.iter();
            let counted = gaps.flat_map(|gaps| gaps.iter().take(rows).skip(transient));
            comparison.error_before_jump = counted.copied().reduce(f64::max);
        }
        comparison
    }

    /// The reduced run keeps to the equations of the start's branch, wherever they lead.
    pub fn compare_on_first_branch(&self, control: &Control) -> Comparison {
        self.compare_with(Trajectory::tabulate(&self.reduced, ROWS, control), control)
    }

    fn compare_with(&self, reduced: Trajectory, control: &Control) -> Comparison {
        let times = even_times(self.reduced.span, ROWS);
        let full = self.full_run_at(&times, control);

        let gaps = gaps(
            reduced.rows().take(rows_on_time(&reduced)),
            &full,
            &self.kept_columns(),
        );
        let transient = self.transient_rows(&times);
        let error = largest_gap(&gaps, transient);
        Comparison {
            full,
            reduced,
            gaps,
            error,
            error_before_jump: None,
        }
    }

    /// Where each kept quantity stands in a row of the full system.
    pub fn kept_columns(&self) -> Vec<usize> {
        let full = &self.structure.full.system;
        self.structure
            .names
            .iter()
            .filter_map(|name| full.quantity(name))
            .collect()
    }

    /// Corrections do not describe the fast transient, and a projection starts where it ends.
    pub fn leaves_out_transient(&self) -> bool {
        self.order > 0 || self.structure.is_projected()
    }

    /// How many of these slow times the error leaves out.
    pub fn transient_rows(&self, times: &[f64]) -> usize {
        if !self.leaves_out_transient() {
            return 0;
        }
        times
            .iter()
            .take_while(|time| (*time - times[0]).abs() < self.layer)
            .count()
    }

    pub(super) fn full_run_at(&self, slow_times: &[f64], control: &Control) -> Trajectory {
        let full = &self.structure.full;
        let [from, to] = full.span;

        // Rounding must not carry a time outside the run.
        let written_time =
            |time: &f64| (time / self.structure.time_factor()).clamp(from.min(to), from.max(to));
        let mut times: Vec<f64> = slow_times.iter().map(written_time).collect();
        times[0] = from;

        Trajectory::sample(
            &full.system,
            full.start(),
            full.span,
            &times,
            &full.settings,
            control,
        )
    }
}

/// For each total, its gaps between `rows` and its column of `reference`, as a share of its size.
pub fn gaps<'a>(
    rows: impl Iterator<Item = &'a [f64]> + Clone,
    reference: &Trajectory,
    columns: &[usize],
) -> Vec<Vec<f64>> {
    let larger = |size: f64, value: f64| size.max(value.abs());

    let mut gaps = Vec::new();
    for (j, &column) in columns.iter().enumerate() {
        let values = rows.clone().map(|row| row[j]);
        let mut size = reference.column(column).fold(f64::MIN_POSITIVE, larger);
        if reference.stop.is_some() {
            // Beside a blow-up, every gap would look small.
            size = size.min(values.clone().fold(f64::MIN_POSITIVE, larger));
        }

        let wanted = reference.column(column).take(rows_on_time(reference));
        gaps.push(
            values
                .zip(wanted)
                .map(|(value, wanted)| (value - wanted).abs() / size)
                .collect(),
        );
    }
    gaps
}

/// Over all totals, and all times but the first `skipped`.
pub fn largest_gap(gaps: &[Vec<f64>], skipped: usize) -> f64 {
    gaps.iter()
        .flat_map(|gaps| gaps.iter().skip(skipped))
        .copied()
        .fold(0.0, f64::max)
}

/// A run that stops early ends with a row at another time than was asked for.
fn rows_on_time(run: &Trajectory) -> usize {
    run.len() - usize::from(run.stop.is_some())
}

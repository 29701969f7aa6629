//! The model's curves through the observations, with the band of the plausible fits.

use super::Fitting;
use crate::fit::{Observation, central_range};
use crate::parallel;
use crate::solve::{Control, even_times};

/// A curve is drawn through so many times.
const TIMES: usize = 240;

/// One series of one experiment.
pub struct FittedCurve {
    pub name: String,
    /// Without the experiment.
    pub quantity: String,
    /// Times and values. The model's are empty where it cannot be run.
    pub observed: Vec<[f64; 2]>,
    pub modelled: Vec<[f64; 2]>,
    /// At the model's times: the range of 95 % of the plausible fits. Empty without those.
    pub band: Vec<[f64; 2]>,
}

impl Fitting {
    pub fn curves(
        &self,
        values: &[f64],
        plausible: &[Vec<f64>],
        control: &Control,
    ) -> Vec<FittedCurve> {
        let task = &self.task;
        let observed: Vec<&[Observation]> = task.series().collect();
        let probes: Vec<Vec<Observation>> = observed.iter().map(|one| self.probes(one)).collect();

        let all_probes = probes.concat();
        let predict = |values: &[f64]| task.predict(values, &all_probes, control).ok();
        let best = predict(values).unwrap_or_default();
        let others = parallel::flat_map(plausible, |values| predict(values));

        let mut curves = Vec::new();
        let mut first = 0;
        for (observed, probes) in observed.into_iter().zip(probes) {
            let places = first..first + probes.len();
            first = places.end;

            let Observation { run, series, .. } = observed[0];
            let modelled = probes.iter().zip(best.iter().skip(places.start));
            let range_at = |place: usize| central_range(others.iter().map(|one| one[place]));
            curves.push(FittedCurve {
                name: self.name_of(run, series),
                quantity: task.likelihood.series[series].name.clone(),
                observed: observed.iter().map(|one| [one.time, one.value]).collect(),
                modelled: modelled
                    .map(|(probe, value)| [probe.time, *value])
                    .collect(),
                band: places.filter_map(range_at).collect(),
            });
        }
        curves
    }

    /// The observations that would trace a series. Counts over intervals have a model only there.
    fn probes(&self, observed: &[Observation]) -> Vec<Observation> {
        let first = observed[0];
        if first.since.is_some() {
            let mut probes = observed.to_vec();
            probes.dedup_by_key(|probe| probe.time);
            return probes
                .into_iter()
                .step_by(observed.len().div_ceil(TIMES))
                .collect();
        }

        let run = &self.task.runs[first.run];
        let mut times = even_times(run.span(), TIMES);
        if run.problem.system.is_discrete() {
            times.iter_mut().for_each(|time| *time = time.round());
            times.dedup();
        }
        times
            .into_iter()
            .map(|time| Observation { time, ..first })
            .collect()
    }
}

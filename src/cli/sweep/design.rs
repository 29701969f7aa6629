//! The points of a sweep. Each is worked out from its number, so none has to be kept.

use crate::cli::Failure;
use crate::cli::input::{Loaded, items, position};
use crate::expr::{exact_number, short_number};
use crate::model::generator;
use rand::Rng;

const MOST_POINTS: u64 = 1_000_000_000;
const USUAL_COUNT: u64 = 11;

enum Values {
    List(Vec<f64>),
    Range { ends: [f64; 2], count: u64, is_log: bool },
}

pub struct Design {
    axes: Vec<(String, Values)>,
    sample: Option<u64>,
    seed: u64,
}

impl Values {
    fn read(loaded: &Loaded, name: &str, text: Option<&str>) -> Result<Values, Failure> {
        let Some(text) = text else {
            return Ok(Values::Range {
                ends: loaded.span(0, Some(name), [&None; 2])?.range,
                count: USUAL_COUNT,
                is_log: false,
            });
        };
        let (number, bad) = (
            |text: &str| loaded.number("--vary", text),
            || {
                Failure::Input(format!(
                    "--vary: give the values of `{name}` as 1..5, 1..5:20, 0.01..1:20:log or 1,2,5"
                ))
            },
        );
        let Some((from, rest)) = text.split_once("..") else {
            return items(text)
                .into_iter()
                .map(number)
                .collect::<Result<Vec<_>, _>>()
                .and_then(|list| if list.is_empty() { Err(bad()) } else { Ok(Values::List(list)) });
        };
        let (rest, is_log) = rest.strip_suffix(":log").map_or((rest, false), |rest| (rest, true));
        let (to, count) =
            rest.split_once(':').map_or((rest, Some(USUAL_COUNT)), |(to, count)| (to, count.parse().ok()));
        let ends = [number(from)?, number(to)?];
        count
            .filter(|count| *count > 0 && (!is_log || ends.iter().all(|end| *end > 0.0)))
            .map(|count| Values::Range { ends, count, is_log })
            .ok_or_else(bad)
    }

    fn len(&self) -> u64 {
        match self {
            Values::List(list) => list.len() as u64,
            Values::Range { count, .. } => *count,
        }
    }

    /// Rounded to what a row shows, so that a row can be run again from its own figures.
    fn at(&self, index: u64, share: Option<f64>) -> f64 {
        let value = match self {
            Values::List(list) => {
                list[share.map_or(index as usize, |share| (share * list.len() as f64) as usize)]
            }
            Values::Range { ends: [from, to], count, is_log } => {
                let share = share.unwrap_or(index as f64 / (*count as f64 - 1.0).max(1.0));
                if *is_log { from * (to / from).powf(share) } else { from * (1.0 - share) + to * share }
            }
        };
        short_number(value, 12).parse().unwrap_or(value)
    }
}

impl Design {
    pub fn new(loaded: &Loaded, varied: &[String], sample: Option<u64>) -> Result<Design, Failure> {
        let mut design = Design { axes: Vec::new(), sample, seed: loaded.study.seed };
        let system = &loaded.study.problem.system;
        let known: Vec<String> = loaded
            .document
            .parameters()?
            .1
            .into_iter()
            .map(|own| own.name)
            .chain(system.variables.iter().map(|name| format!("{name}(0)")))
            .collect();
        for item in varied {
            let (name, text) =
                item.split_once('=').map_or((item.as_str(), None), |(name, text)| (name, Some(text)));
            let name = &known[position("--vary", known.iter(), &name.replace(' ', ""))?];
            if design.names().any(|own| own == name) {
                return Err(Failure::Input(format!("--vary: `{name}` is given twice")));
            }
            design.axes.push((name.clone(), Values::read(loaded, name, text)?));
        }
        if design.len() > MOST_POINTS {
            Err(Failure::Input(format!("the sweep has too many points: the limit is {MOST_POINTS}")))
        } else {
            Ok(design)
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(|own| own.0.as_str())
    }

    pub fn len(&self) -> u64 {
        self.sample.unwrap_or(self.axes.iter().fold(1, |count, own| count.saturating_mul(own.1.len())))
    }

    /// On a grid the last axis runs fastest.
    pub fn values(&self, point: u64) -> Vec<f64> {
        let (mut random, mut rest) = (generator(!self.seed, point), point);
        let value = |(_, axis): &(String, Values)| {
            let index = rest % axis.len();
            rest /= axis.len();
            axis.at(index, self.sample.map(|_| random.random()))
        };
        self.axes.iter().rev().map(value).collect::<Vec<_>>().into_iter().rev().collect()
    }

    pub fn applied(&self, loaded: &Loaded, values: &[f64]) -> Result<Loaded, Failure> {
        let (starts, parameters): (Vec<_>, Vec<_>) = self
            .names()
            .map(String::from)
            .zip(values.iter().copied())
            .partition(|(name, _)| name.ends_with("(0)"));

        // A start may be that of a whole list or of every cell, which only the workspace's reader can spread.
        let mut document = loaded.document.clone();
        for (name, value) in starts {
            document.set_start(0, name.trim_end_matches("(0)"), &exact_number(value))?;
        }
        let study =
            document.study_with(&loaded.study, &parameters).map_err(|error| Failure::Input(error.message))?;
        if study.problem.system.variables != loaded.study.problem.system.variables {
            return Err(Failure::Input(
                "the model has other variables here, so it does not fit the columns".into(),
            ));
        }
        Ok(Loaded { setup: crate::analysis::Setup { document, study, ..loaded.setup }, is_quiet: true })
    }
}

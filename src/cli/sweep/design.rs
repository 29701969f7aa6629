//! The points of a sweep. Each is worked out from its number, so none has to be kept.

use super::error::SweepError;
use crate::analysis::Setup;
use crate::cli::Failure;
use crate::cli::flags::{items, position};
use crate::cli::input::{Ends, Loaded};
use crate::expr::{exact_number, short_number};
use crate::model::generator;
use rand::Rng;

const MOST_POINTS: u64 = 1_000_000_000;

/// The values in a range that is given without a count.
const USUAL_COUNT: u64 = 11;

/// The significant digits of a value. A row shows them all, so that it can be run again.
const DIGITS: usize = 12;

/// What follows a variable's name to mean its starting value.
const AT_START: &str = "(0)";

/// A grid of values, or a random sample from the same ranges and lists.
pub struct Design {
    axes: Vec<Axis>,
    /// The size of the sample.
    sample: Option<u64>,
    seed: u64,
}

/// A parameter or a starting value that is varied.
struct Axis {
    name: String,
    values: Values,
}

impl Design {
    /// Reads the flags `--vary`, each of which is `NAME` or `NAME=VALUES`.
    pub fn new(loaded: &Loaded, varied: &[String], sample: Option<u64>) -> Result<Design, Failure> {
        let (_, sliders) = loaded.document.parameters()?;
        let mut known: Vec<String> = sliders.into_iter().map(|slider| slider.name).collect();
        known.extend(
            loaded
                .study
                .problem
                .system
                .variables
                .iter()
                .map(|name| format!("{name}{AT_START}")),
        );

        let mut design = Design {
            axes: Vec::new(),
            sample,
            seed: loaded.study.seed,
        };
        for item in varied {
            let (name, text) = match item.split_once('=') {
                Some((name, text)) => (name, Some(text)),
                None => (item.as_str(), None),
            };
            let name = known[position("--vary", known.iter(), &name.replace(' ', ""))?].clone();
            if design.axes.iter().any(|axis| axis.name == name) {
                return Err(SweepError::VariedTwice { name }.into());
            }

            let values = Values::read(loaded, &name, text)?;
            design.axes.push(Axis { name, values });
        }

        if design.len() > MOST_POINTS {
            return Err(SweepError::TooManyPoints { most: MOST_POINTS }.into());
        }
        Ok(design)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(|axis| axis.name.as_str())
    }

    pub fn len(&self) -> u64 {
        let on_grid = self
            .axes
            .iter()
            .map(|axis| axis.values.len())
            .fold(1, u64::saturating_mul);
        self.sample.unwrap_or(on_grid)
    }

    /// The value on each axis. On a grid the point's number is read as one digit for each axis,
    /// the last of which runs fastest. In a sample it chooses the stream of random numbers.
    pub fn values(&self, point: u64) -> Vec<f64> {
        let mut random = generator(!self.seed, point);
        let mut rest = point;

        let mut values = Vec::new();
        for axis in self.axes.iter().rev() {
            let value = if self.sample.is_some() {
                axis.values.at_share(random.random())
            } else {
                axis.values.at_index(rest % axis.values.len())
            };
            rest /= axis.values.len();
            values.push(short_number(value, DIGITS).parse().unwrap_or(value));
        }
        values.reverse();
        values
    }

    /// The workspace at a point.
    pub fn applied(&self, loaded: &Loaded, values: &[f64]) -> Result<Loaded, Failure> {
        let mut document = loaded.document.clone();
        let mut parameters = Vec::new();
        for (name, &value) in self.names().zip(values) {
            if name.ends_with(AT_START) {
                // It may be of a whole list or of every cell, which only the reader can spread.
                document.set_start(0, name.trim_end_matches(AT_START), &exact_number(value))?;
            } else {
                parameters.push((name.to_string(), value));
            }
        }

        let study = document
            .study_with(&loaded.study, &parameters)
            .map_err(SweepError::AtPoint)?;
        if study.problem.system.variables != loaded.study.problem.system.variables {
            return Err(SweepError::OtherVariables.into());
        }
        Ok(Loaded {
            setup: Setup {
                document,
                study,
                ..loaded.setup
            },
            is_quiet: true,
        })
    }
}

enum Values {
    List(Vec<f64>),
    Range {
        ends: [f64; 2],
        count: u64,
        is_log: bool,
    },
}

impl Values {
    /// Reads `1,2,5` or `FROM..TO[:COUNT][:log]`. Without a text it is the parameter's own range.
    fn read(loaded: &Loaded, name: &str, text: Option<&str>) -> Result<Values, Failure> {
        let Some(text) = text else {
            let ends = loaded.span(0, Some(name), Ends::of_slider("--vary"))?.range;
            return Ok(Values::Range {
                ends,
                count: USUAL_COUNT,
                is_log: false,
            });
        };
        let number = |text: &str| loaded.number("--vary", text);
        let refusal = || Failure::from(SweepError::NotValues { name: name.into() });

        let Some((from, rest)) = text.split_once("..") else {
            let list = items(text)
                .into_iter()
                .map(number)
                .collect::<Result<Vec<_>, _>>()?;
            return if list.is_empty() {
                Err(refusal())
            } else {
                Ok(Values::List(list))
            };
        };

        let is_log = rest.ends_with(":log");
        let rest = rest.strip_suffix(":log").unwrap_or(rest);
        let (to, count) = match rest.split_once(':') {
            Some((to, count)) => (to, count.parse().ok()),
            None => (rest, Some(USUAL_COUNT)),
        };
        let ends = [number(from)?, number(to)?];

        let ends_fit = !is_log || ends.iter().all(|end| *end > 0.0);
        match count {
            Some(count) if count > 0 && ends_fit => Ok(Values::Range {
                ends,
                count,
                is_log,
            }),
            _ => Err(refusal()),
        }
    }

    fn len(&self) -> u64 {
        match self {
            Values::List(list) => list.len() as u64,
            Values::Range { count, .. } => *count,
        }
    }

    fn at_index(&self, index: u64) -> f64 {
        match self {
            Values::List(list) => list[index as usize],
            Values::Range { count, .. } => {
                self.at_share(index as f64 / (*count as f64 - 1.0).max(1.0))
            }
        }
    }

    /// The value at this share of the way along. For a list the share must be below 1.
    fn at_share(&self, share: f64) -> f64 {
        match self {
            Values::List(list) => list[(share * list.len() as f64) as usize],
            Values::Range {
                ends: [from, to],
                is_log: true,
                ..
            } => from * (to / from).powf(share),
            Values::Range {
                ends: [from, to],
                is_log: false,
                ..
            } => from * (1.0 - share) + to * share,
        }
    }
}

/// Every `stride`-th point from `first` on, so that several machines can share a sweep.
#[derive(Clone, Copy)]
pub struct Shard {
    first: u64,
    stride: u64,
}

impl Shard {
    /// How many of so many points are the shard's.
    pub fn share_of(self, points: u64) -> u64 {
        points.saturating_sub(self.first).div_ceil(self.stride)
    }

    /// The point of one of the shard's rows. Both count from 0.
    pub fn point(self, row: u64) -> u64 {
        self.first + row * self.stride
    }
}

#[derive(Debug, thiserror::Error)]
#[error("give I/N with I from 1 to N, as 3/10")]
pub struct NotAShard;

pub fn shard_parser(text: &str) -> Result<Shard, NotAShard> {
    let (number, count) = text.split_once('/').ok_or(NotAShard)?;
    let number: u64 = number.parse().map_err(|_| NotAShard)?;
    let count: u64 = count.parse().map_err(|_| NotAShard)?;

    if !(1..=count).contains(&number) {
        return Err(NotAShard);
    }
    Ok(Shard {
        first: number - 1,
        stride: count,
    })
}

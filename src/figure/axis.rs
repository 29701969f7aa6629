//! An axis: its range, its scale, and round values to label.

use crate::expr::short_number;
use crate::solve::Range;
use crate::workspace::{Glossary, TIME};

/// A range narrower than this share of its ends is lost in rounding.
const NARROWEST: f64 = 1e-13;
/// Ends beyond these sizes are too near underflow or overflow to calculate with.
const TINY: f64 = 1e-290;
const HUGE: f64 = 1e300;
/// The largest power of ten, either way, that is a normal number.
const MOST_DECADES: f64 = 307.0;

/// A fitted axis reaches 0 if its values spread over more than this share of their size,
const WIDE_SPREAD: f64 = 0.2;
/// or over less than this, which is the solver's error about a constant.
const NO_SPREAD: f64 = 1e-9;
/// It leaves this share of the spread free at each end.
const MARGIN: f64 = 0.02;
/// Its ends are multiples of a step that cuts the spread into at most this many parts.
const FITTED_STEPS: f64 = 8.0;

/// A value within this share of a step or a range from a round one is that one.
const ROUNDING: f64 = 1e-6;
/// The ends of a zoomed range keep this many digits of its width.
const DIGITS_OF_WIDTH: f64 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub range: Range,
    pub log: bool,
    /// Names that stand for 1, 2, 3 …
    pub labels: Vec<String>,
    /// All that is written beside it where there is room, with any unit.
    pub title: Option<String>,
    pub unit: Option<String>,
    /// Whether its values mean anything. The height of a band does not.
    pub has_scale: bool,
}

/// A value on an axis, and how it is written.
pub type Tick = (f64, String);

/// The least of 1, 2, 5, 10, 20 … that is at least `size`, but for rounding.
pub fn round_step(size: f64) -> f64 {
    let unit = 10f64.powf(size.log10().floor());
    for factor in [1.0, 2.0, 5.0] {
        if factor * unit >= size * (1.0 - 1e-9) {
            return factor * unit;
        }
    }
    10.0 * unit
}

/// The least and the largest of `values`. Without any, they are ∞ and −∞.
pub fn extent(values: impl Iterator<Item = f64>) -> Range {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

impl Axis {
    /// A range that cannot be drawn is replaced by one that can.
    pub fn new(name: &str, range: Range, log: bool) -> Axis {
        let range = if log { made_positive(range) } else { range };
        Axis {
            name: name.into(),
            range: made_wide(range, log),
            log,
            labels: Vec::new(),
            title: None,
            unit: None,
            has_scale: true,
        }
    }

    /// From 0 to 1, without a name or ticks.
    pub fn blank() -> Axis {
        Axis {
            has_scale: false,
            ..Axis::new("", [0.0, 1.0], false)
        }
    }

    /// With this title, whatever the workspace says of its name.
    pub fn titled(self, title: &str) -> Axis {
        Axis {
            title: Some(title.into()),
            ..self
        }
    }

    /// Round ends close around `extent`, whether or not they reach 0.
    pub fn tight(name: &str, extent: Range) -> Axis {
        let range = if is_constant(extent) {
            round_range(extent)
        } else {
            round_ends(extent)
        };
        Axis::new(name, range, false)
    }

    pub(super) fn explain(&mut self, glossary: &Glossary) {
        if self.title.is_some() || self.name.is_empty() {
            return;
        }
        let label = glossary.label(&self.name);
        let is_plain_time = self.name == TIME && glossary.description(TIME).is_none();

        self.title = Some(if is_plain_time {
            format!("time, {label}")
        } else {
            label
        });
        self.unit = glossary.unit(&self.name).map(String::from);
    }

    /// Its title, or else its name.
    pub fn label(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.name)
    }

    /// Its name and unit, without a description.
    pub fn short_label(&self) -> String {
        with_unit(&self.name, self.unit.as_deref())
    }

    /// Round ends around the finite `values`. A linear axis starts at 0 unless they are all far
    /// from it.
    pub fn fitted(name: &str, values: impl Iterator<Item = f64>, log: bool) -> Axis {
        let usable = extent(values.filter(|value| value.is_finite() && (!log || *value > 0.0)));
        let range = if log {
            whole_decades(usable)
        } else {
            round_range(usable)
        };
        Axis::new(name, range, log)
    }

    /// Where `value` lies, from 0 at the lower end to 1 at the upper.
    pub fn share(&self, value: f64) -> f64 {
        if value.is_nan() {
            return value;
        }
        let [low, high] = self.warped_range();
        (self.warp(value) - low) / (high - low)
    }

    /// The inverse of `share`.
    pub fn value(&self, share: f64) -> f64 {
        let [low, high] = self.warped_range();
        let warped = low + share * (high - low);
        if self.log { 10f64.powf(warped) } else { warped }
    }

    /// How fast the share changes with the value.
    pub fn slope(&self, value: f64) -> f64 {
        let [low, high] = self.warped_range();
        let stretch = if self.log {
            value * std::f64::consts::LN_10
        } else {
            1.0
        };
        1.0 / (high - low) / stretch
    }

    /// The range between two shares, with its ends rounded as far as that does not show.
    pub fn part(&self, shares: [f64; 2]) -> Range {
        let [low, high] = shares.map(|share| self.value(share));
        let size = if self.log {
            high
        } else {
            low.abs().max(high.abs())
        };
        let digits = DIGITS_OF_WIDTH + (size / (high - low)).log10();

        let round = |end: f64| {
            if !self.log && end.abs() < ROUNDING * (high - low) {
                return 0.0;
            }
            short_number(end, digits as usize).parse().unwrap_or(end)
        };
        Axis::new("", [low, high].map(round), self.log).range
    }

    /// At most `most` round values, with their labels.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        if !self.has_scale {
            return Vec::new();
        }
        if !self.labels.is_empty() {
            return self.named_ticks(most);
        }

        if let Some(ticks) = self.ticks_at_one_two_five(most) {
            return ticks;
        }

        let by_decades = self.log && self.range[1] >= 9.99 * self.range[0];
        let [low, high] = if by_decades {
            self.range.map(f64::log10)
        } else {
            self.range
        };
        let least_step = if by_decades { 1.0 } else { 0.0 };
        let step = round_step((high - low) / (most.max(2) as f64 - 0.5)).max(least_step);

        let first = (low / step - ROUNDING).ceil() as i64;
        let last = (high / step + ROUNDING).floor() as i64;
        let tick = |multiple: i64| {
            if by_decades {
                decade_tick(multiple as f64 * step)
            } else {
                linear_tick(multiple, step)
            }
        };
        (first..=last).take(most + 2).map(tick).collect()
    }

    /// At least two ticks, since one alone gives no scale, and otherwise at most `most`.
    pub fn enough_ticks(&self, most: usize) -> Vec<Tick> {
        let mut choices = (most..most + 4).map(|most| self.ticks(most));
        let enough = choices.find(|ticks| ticks.len() > 1);
        enough.unwrap_or_else(|| self.ticks(most))
    }

    /// A tick at each end, for an axis too short for round values between them. The ends should be
    /// round themselves.
    pub(super) fn end_ticks(&self) -> Vec<Tick> {
        let tick = |end: f64| (end, tick_label(end, true));
        self.range.map(tick).to_vec()
    }

    /// For a logarithmic axis that spans about a decade.
    fn ticks_at_one_two_five(&self, most: usize) -> Option<Vec<Tick>> {
        let [low, high] = self.range.map(f64::log10);
        if !self.log || high - low > 2.0 {
            return None;
        }

        let mut ticks = Vec::new();
        for decade in low.floor() as i32..=high.ceil() as i32 {
            for value in [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powi(decade)) {
                if (-ROUNDING..=1.0 + ROUNDING).contains(&self.share(value)) {
                    ticks.push((value, tick_label(value, true)));
                }
            }
        }
        (3..=most).contains(&ticks.len()).then_some(ticks)
    }

    fn named_ticks(&self, most: usize) -> Vec<Tick> {
        let [low, high] = self.range;
        let all = (1..).map(f64::from).zip(self.labels.iter().cloned());
        let inside: Vec<_> = all.filter(|(at, _)| (low..=high).contains(at)).collect();

        let stride = inside.len().div_ceil(most.max(3)).max(1);
        inside.into_iter().step_by(stride).collect()
    }

    /// The scale on which the axis is even.
    fn warp(&self, value: f64) -> f64 {
        if self.log {
            value.max(0.0).log10()
        } else {
            value
        }
    }

    fn warped_range(&self) -> Range {
        self.range.map(|end| self.warp(end))
    }
}

/// `N (per km²)`.
pub fn with_unit(name: &str, unit: Option<&str>) -> String {
    match unit {
        Some(unit) => format!("{name} ({unit})"),
        None => name.into(),
    }
}

fn made_positive([low, high]: Range) -> Range {
    if low <= 0.0 {
        return if high > 0.0 {
            [1e-3 * high, high]
        } else {
            [0.1, 10.0]
        };
    }
    [low, high]
}

fn made_wide([low, high]: Range, log: bool) -> Range {
    let width = high - low;
    if width.is_finite() && width > NARROWEST * high.abs().max(TINY) {
        [low, high]
    } else if low.is_normal() && low.abs() < HUGE {
        [low - 0.5 * low.abs(), low + 0.5 * low.abs()]
    } else if log {
        [0.1, 1.0]
    } else {
        [0.0, 1.0]
    }
}

/// At least one decade.
fn whole_decades([low, high]: Range) -> Range {
    let first = low.log10().floor().max(-MOST_DECADES);
    let last = high.log10().ceil().min(MOST_DECADES);
    [first.min(last - 1.0), last].map(|decade| 10f64.powf(decade))
}

fn round_range([mut low, mut high]: Range) -> Range {
    let has_one_sign = low * high > 0.0;
    let is_wide = high - low > WIDE_SPREAD * high.abs().max(low.abs());
    if has_one_sign && (is_wide || is_constant([low, high])) {
        low = low.min(0.0);
        high = high.max(0.0);
    }
    round_ends([low, high])
}

fn is_constant([low, high]: Range) -> bool {
    high - low < NO_SPREAD * high.abs()
}

fn round_ends([low, high]: Range) -> Range {
    let step = round_step((high - low) / FITTED_STEPS);
    let margin = MARGIN * (high - low);
    // The margin does not take a population's axis below 0.
    let bottom = if low >= 0.0 {
        (low - margin).max(0.0)
    } else {
        low - margin
    };
    let top = high + margin;
    [(bottom / step).floor() * step, (top / step).ceil() * step]
}

fn decade_tick(decade: f64) -> Tick {
    let value = 10f64.powf(decade);
    let label = if decade.abs() < 4.0 {
        short_number(value, 1)
    } else {
        format!("1e{decade}")
    };
    (value, label)
}

/// A large value gets an exponent, if four digits tell it from its neighbours.
fn linear_tick(multiple: i64, step: f64) -> Tick {
    let value = multiple as f64 * step;
    (value, tick_label(value, multiple.abs() < 1000))
}

fn tick_label(value: f64, may_have_exponent: bool) -> String {
    let plain = short_number(value, 14);
    if value.abs() >= 1e5 && may_have_exponent {
        return format!("{:e}", plain.parse().unwrap_or(value));
    }
    plain
}

//! A leg by Dormand and Prince's 8(5,3) method, from ode_solvers (Hairer, Nørsett and Wanner,
//! *Solving Ordinary Differential Equations I*, section II.10).
//!
//! Only its steps are used. Its twelfth stage is evaluated at the wrong time, so time travels as
//! one more state; its dense output is less accurate than its steps and mishandles negative times,
//! so a point inside a step is reached by one shorter step.

use super::leg::{Accuracy, Leg, OnStep, RawStep};
use super::shortcut::{Shortcut, try_shortcut};
use nalgebra::allocator::Allocator;
use nalgebra::{Const, DefaultAllocator, Dim, Dyn, OVector, U1};
use ode_solvers::Dop853;
use ode_solvers::dop_shared::OutputType;
use std::cell::RefCell;

// The control of the step size, with the defaults of Hairer's DOP853.
const SAFETY_FACTOR: f64 = 0.9;
const STABILISATION: f64 = 0.0;
const LEAST_STEP_RATIO: f64 = 0.333;
const LARGEST_STEP_RATIO: f64 = 6.0;

/// The step to a point inside an accepted one is accurate already. Its tolerances are this many
/// times looser, so that it is not refused.
const INSIDE_SLACK: f64 = 100.0;
/// An opening step moves no coordinate by more than this share of its size.
const OPENING_MOVE: f64 = 1e-3;
/// Nor is it longer than this share of the leg.
const OPENING_SHARE: f64 = 1e-4;

/// `first_step` is 0 to have it chosen.
pub fn run(leg: &Leg, position: &[f64], first_step: f64, on_step: &mut OnStep) {
    // Fixed sizes spare an allocation at every stage.
    match position.len() + 1 {
        ..=3 => run_sized(Const::<3>, leg, position, first_step, on_step),
        4..=6 => run_sized(Const::<6>, leg, position, first_step, on_step),
        7..=16 => run_sized(Const::<16>, leg, position, first_step, on_step),
        size => run_sized(Dyn(size), leg, position, first_step, on_step),
    }
}

fn run_sized<D: Dim>(size: D, leg: &Leg, position: &[f64], first_step: f64, on_step: &mut OnStep)
where
    DefaultAllocator: Allocator<D>,
{
    let n = position.len();
    let field = &ScaledField::new(leg, position);
    let start = field.scale(position, size.value());

    // The start of the step that is being taken.
    let mut from = 0.0;
    let mut before = start.clone();
    let mut slope_before = vec![0.0; start.len()];
    field.velocity(&before, &mut slope_before);

    let first_step = if first_step > 0.0 {
        first_step
    } else {
        opening_step(leg, &start[..n], &slope_before)
    };
    let longest_step = leg.longest_step.min(leg.length());
    let whole_leg = Stretch {
        length: leg.length(),
        first_step: first_step.min(longest_step),
        longest_step,
        // The error is a mean over all components, and the padding has none.
        slack: (n as f64 / size.value() as f64).sqrt(),
    };

    let mut reached = vec![0.0; n];
    let mut after_step = |to: f64, after: &[f64], slope: &[f64]| {
        let interpolate = |at: f64, accuracy: Accuracy, out: &mut [f64]| {
            if accuracy == Accuracy::Full && at > from {
                return step_once(size, field, &before, at - from, out);
            }
            let h = to - from;
            let share = (at - from) / h;
            for (i, value) in out.iter_mut().enumerate() {
                let scaled = hermite(
                    share,
                    [before[i], after[i]],
                    [h * slope_before[i], h * slope[i]],
                );
                *value = leg.chart.tolerances[i] * scaled;
            }
        };
        field.unscale(after, &mut reached);
        let should_stop = on_step(RawStep {
            from,
            to,
            position: &reached,
            interpolate: &interpolate,
        });

        from = to;
        before.copy_from_slice(after);
        slope_before.copy_from_slice(slope);
        should_stop
    };
    integrate(
        size,
        Hooks {
            field,
            after_step: &mut after_step,
        },
        &start,
        whole_leg,
    );
}

/// Writes the position after one step of this `length` from the scaled `start`.
fn step_once<D: Dim>(size: D, field: &ScaledField, start: &[f64], length: f64, out: &mut [f64])
where
    DefaultAllocator: Allocator<D>,
{
    let mut keep = |_: f64, scaled: &[f64], _: &[f64]| {
        field.unscale(scaled, out);
        false
    };
    let stretch = Stretch {
        length,
        first_step: length,
        longest_step: length,
        slack: INSIDE_SLACK,
    };
    integrate(
        size,
        Hooks {
            field,
            after_step: &mut keep,
        },
        start,
        stretch,
    );
}

/// A step over which no coordinate moves by more than a small part of its size. The crate's own
/// guess assumes that times are near 1.
fn opening_step(leg: &Leg, scaled: &[f64], slope: &[f64]) -> f64 {
    let mut step = OPENING_SHARE * leg.length();
    for (y, rate) in scaled.iter().zip(slope) {
        let size = y.abs() + 1.0 / leg.chart.rtol;
        step = step.min(OPENING_MOVE * size / rate.abs());
    }
    step.max(f64::MIN_POSITIVE)
}

/// The value at `s` of the cubic with the given values and slopes at 0 and 1.
fn hermite(s: f64, [y0, y1]: [f64; 2], [slope0, slope1]: [f64; 2]) -> f64 {
    let rise = y1 - y0;
    y0 + s * (rise + (1.0 - s) * ((slope0 - rise) * (1.0 - s) + (rise - slope1) * s))
}

/// The leg's field on coordinates divided by their tolerances, since the crate takes one tolerance
/// for all. Time follows them, then zeros up to a fixed size.
struct ScaledField<'a, 'e> {
    leg: &'a Leg<'e>,
    position: RefCell<Vec<f64>>,
    shortcut: RefCell<Option<Shortcut<'e>>>,
}

impl<'a, 'e> ScaledField<'a, 'e> {
    fn new(leg: &'a Leg<'e>, position: &[f64]) -> Self {
        let shortcut = Shortcut::new(leg, leg.chart.tolerances.iter().copied());
        ScaledField {
            leg,
            position: RefCell::new(position.to_vec()),
            shortcut: RefCell::new(shortcut),
        }
    }

    /// `position` at the leg's time 0, padded to `size`.
    fn scale(&self, position: &[f64], size: usize) -> Vec<f64> {
        let units = &self.leg.chart.tolerances;
        let mut scaled: Vec<f64> = position
            .iter()
            .zip(units)
            .map(|(x, unit)| x / unit)
            .collect();
        scaled.resize(size, 0.0);
        scaled
    }

    fn unscale(&self, scaled: &[f64], out: &mut [f64]) {
        for ((value, y), unit) in out.iter_mut().zip(scaled).zip(&self.leg.chart.tolerances) {
            *value = y * unit;
        }
    }

    #[inline(always)]
    fn velocity(&self, scaled: &[f64], out: &mut [f64]) {
        let clock = self.leg.chart.tolerances.len();
        if !try_shortcut(
            &mut self.shortcut.borrow_mut(),
            self.leg,
            scaled[clock],
            scaled,
            out,
        ) {
            self.careful_velocity(scaled, out);
        }
        out[clock] = 1.0;
    }

    fn careful_velocity(&self, scaled: &[f64], out: &mut [f64]) {
        let mut position = self.position.borrow_mut();
        let clock = position.len();
        self.unscale(scaled, &mut position);

        self.leg
            .velocity(scaled[clock], &position, &mut out[..clock]);
        for (rate, unit) in out.iter_mut().zip(&self.leg.chart.tolerances) {
            *rate /= unit;
        }
    }
}

/// Hears the time, the position and the velocity after a step, and says whether to stop.
type AfterStep<'a> = dyn FnMut(f64, &[f64], &[f64]) -> bool + 'a;

/// What ode_solvers calls back.
struct Hooks<'a, 'e> {
    field: &'a ScaledField<'a, 'e>,
    after_step: &'a mut AfterStep<'a>,
}

impl<D: Dim> ode_solvers::System<f64, OVector<f64, D>> for Hooks<'_, '_>
where
    DefaultAllocator: Allocator<D>,
{
    fn system(&self, _wrong_time: f64, y: &OVector<f64, D>, dy: &mut OVector<f64, D>) {
        self.field.velocity(y.as_slice(), dy.as_mut_slice());
    }

    fn solout(&mut self, time: f64, y: &OVector<f64, D>, dy: &OVector<f64, D>) -> bool {
        (self.after_step)(time, y.as_slice(), dy.as_slice())
    }
}

/// What one call of ode_solvers is to cover.
struct Stretch {
    length: f64,
    first_step: f64,
    longest_step: f64,
    /// Multiplies the tolerances.
    slack: f64,
}

fn integrate<D: Dim>(size: D, hooks: Hooks, scaled: &[f64], stretch: Stretch)
where
    DefaultAllocator: Allocator<D>,
{
    let start = OVector::<f64, D>::from_column_slice_generic(size, U1, scaled);
    let rtol = stretch.slack * hooks.field.leg.chart.rtol;
    // Every scaled coordinate has an absolute tolerance of 1.
    let atol = stretch.slack;
    // The driver counts the steps and looks for stiffness itself.
    let never = u32::MAX;

    let mut solver = Dop853::from_param(
        hooks,
        0.0,
        stretch.length,
        0.0,
        start,
        rtol,
        atol,
        SAFETY_FACTOR,
        STABILISATION,
        LEAST_STEP_RATIO,
        LARGEST_STEP_RATIO,
        stretch.longest_step,
        stretch.first_step,
        never,
        never,
        OutputType::Sparse,
    );
    // The one error left is a step too small to take. The driver sees that from where the leg ends.
    let _ = solver.integrate();
}

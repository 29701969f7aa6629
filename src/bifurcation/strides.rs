//! Stepping along a branch of cycles, a few steps ahead of their examination.
//!
//! A step needs only the node before it. The multipliers and the closure of a cycle cost as much
//! again, and no step waits for them, so they are left to other cores. The steps are the same
//! however many cores there are.

use super::Span;
use super::collocation::parameter_of;
use super::cycle_curve::Cycles;
use super::tracer::{Node, Tracer};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const SHORTEST_STEP: f64 = 1e-5;
/// So many steps are handed over together. More would waste more past the end of a branch.
const STRIDES_AT_ONCE: usize = 4;

/// One step, with the curve as it was fitted for that step.
pub struct Stride<C: Cycles> {
    pub blueprint: C::Blueprint,
    pub left: Node,
    pub landing: Landing,
}

pub enum Landing {
    On(Node),
    /// No step could be taken.
    Stalled,
    /// The cycle has shrunk to a point, or to a shorter cycle.
    Collapsed,
}

pub struct Walker<'a, C: Cycles> {
    span: &'a Span,
    /// `None` once no further step can be of use.
    blueprint: Option<C::Blueprint>,
    tracer: Tracer,
}

impl<'a, C: Cycles> Walker<'a, C> {
    pub fn new(blueprint: C::Blueprint, start: Node, span: &'a Span) -> Self {
        Walker {
            span,
            blueprint: Some(blueprint),
            tracer: Tracer::new(start),
        }
    }

    /// The next steps. It gives up early once `is_over` says that they will not be looked at.
    pub fn walk(&mut self, is_over: &AtomicBool) -> Vec<Stride<C>> {
        let mut strides = Vec::new();
        let Some(blueprint) = self.blueprint.take() else {
            return strides;
        };
        let mut curve = C::from_blueprint(&blueprint);

        while strides.len() < STRIDES_AT_ONCE && !is_over.load(Relaxed) {
            let stride = self.stride(&mut curve);
            let goes_on = match &stride.landing {
                Landing::On(node) => self.span.contains(parameter_of(&node.point)),
                Landing::Stalled | Landing::Collapsed => false,
            };
            strides.push(stride);
            if !goes_on {
                return strides;
            }
        }
        self.blueprint = Some(curve.blueprint());
        strides
    }

    fn stride(&mut self, curve: &mut C) -> Stride<C> {
        curve.settle(&mut self.tracer.node);
        let left = self.tracer.advance(curve, SHORTEST_STEP);
        let now = self.tracer.node.clone();

        let (left, landing) = match left {
            None => (now, Landing::Stalled),
            Some(left) if curve.has_collapsed(&left.point, &now.point) => {
                (left, Landing::Collapsed)
            }
            Some(left) => (left, Landing::On(now)),
        };
        Stride {
            blueprint: curve.blueprint(),
            left,
            landing,
        }
    }
}

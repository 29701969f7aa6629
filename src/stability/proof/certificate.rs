//! What a proof leaves behind.

use super::argument::{Argument, Premise};

/// The mark of a proved statement. Only a [`Certificate`] gives one out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof(());

/// An argument that exact or outward-rounded arithmetic has checked, from facts that were checked
/// in the same way.
///
/// Only the code in `proof/` can make one, and that code runs no solver.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    argument: Box<Argument>,
}

impl Certificate {
    pub(super) fn new(argument: impl Into<Argument>) -> Certificate {
        Certificate {
            argument: Box::new(argument.into()),
        }
    }

    pub fn argument(&self) -> &Argument {
        &self.argument
    }

    pub fn proof(&self) -> Proof {
        Proof(())
    }

    /// The certificate of a claim that follows from this one by logic alone.
    pub(in crate::stability) fn corollary(&self, premise: Premise) -> Certificate {
        Certificate::new(Argument::Corollary(premise, self.argument.clone()))
    }
}

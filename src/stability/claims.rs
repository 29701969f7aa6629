//! The claims about every positive start, and the logic that ties them together.
//!
//! Proofs and runs only ever add a finding through [`Claims::learn`], which draws all its
//! consequences. So the claims cannot contradict each other, whatever order they are decided in.

use super::Finding;
use super::argument::Premise;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// One equilibrium attracts every positive start.
    GlobalStability,
    /// All orbits from positive starts end up in one region that is bounded and clear of 0.
    Permanence,
    /// No periodic orbit passes through a positive state.
    NoCycles,
    /// Every orbit from a positive start is bounded.
    Boundedness,
    /// No positive start leads to a negative value.
    Positivity,
    /// Some quantity is conserved.
    FirstIntegral,
}

/// The first claim of each pair implies the second, and so fails where the second does.
pub const IMPLICATIONS: [(Claim, Claim); 4] = [
    (Claim::GlobalStability, Claim::Boundedness),
    (Claim::GlobalStability, Claim::NoCycles),
    (Claim::Permanence, Claim::Boundedness),
    (Claim::Permanence, Claim::Positivity),
];

impl Claim {
    /// The weightiest first.
    pub const ALL: [Claim; 6] = [
        Claim::GlobalStability,
        Claim::Permanence,
        Claim::NoCycles,
        Claim::Boundedness,
        Claim::Positivity,
        Claim::FirstIntegral,
    ];

    /// How an argument that starts from this claim begins.
    pub fn as_premise(self, holds: bool) -> &'static str {
        match (self, holds) {
            (Claim::GlobalStability, true) => "one equilibrium attracts every positive start",
            (Claim::GlobalStability, false) => "no one equilibrium attracts every positive start",
            (Claim::Permanence, true) => "every population persists",
            (Claim::Permanence, false) => "not every population persists",
            (Claim::NoCycles, true) => "there is no cycle",
            (Claim::NoCycles, false) => "there is a cycle",
            (Claim::Boundedness, true) => "every orbit is bounded",
            (Claim::Boundedness, false) => "not every orbit is bounded",
            (Claim::Positivity, true) => "no variable can turn negative",
            (Claim::Positivity, false) => "a variable can turn negative",
            (Claim::FirstIntegral, true) => "a quantity is conserved",
            (Claim::FirstIntegral, false) => "nothing is conserved",
        }
    }
}

/// What has been established so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Claims {
    findings: [Option<Finding>; Claim::ALL.len()],
}

impl Claims {
    pub fn get(&self, claim: Claim) -> Option<&Finding> {
        self.findings[claim as usize].as_ref()
    }

    pub fn is_open(&self, claim: Claim) -> bool {
        self.get(claim).is_none()
    }

    pub fn is_proved(&self, claim: Claim) -> bool {
        self.get(claim).is_some_and(Finding::is_proved)
    }

    pub fn fails(&self, claim: Claim) -> bool {
        self.get(claim).is_some_and(Finding::fails)
    }

    /// Keeps a finding unless a stronger one is known, and then all that follows from it.
    pub fn learn(&mut self, claim: Claim, finding: Finding) {
        if strength(&finding) <= self.get(claim).map_or(0, strength) {
            return;
        }
        self.findings[claim as usize] = Some(finding.clone());

        let consequence = following(&finding, claim);
        for (premise, conclusion) in IMPLICATIONS {
            if finding.holds() && claim == premise {
                self.learn(conclusion, consequence.clone());
            }
            if finding.fails() && claim == conclusion {
                self.learn(premise, consequence.clone());
            }
        }
    }

    /// Works on a claim only if it is still open.
    pub fn decide(&mut self, claim: Claim, work: impl FnOnce() -> Option<Finding>) {
        if self.is_open(claim)
            && let Some(finding) = work()
        {
            self.learn(claim, finding);
        }
    }
}

/// A certificate outweighs any run, and one counterexample outweighs any number of examples.
fn strength(finding: &Finding) -> u8 {
    match finding {
        Finding::Proved(_) | Finding::Disproved(_) => 3,
        Finding::Contradicted(_) => 2,
        Finding::Supported(_) => 1,
        Finding::Unknown(_) => 0,
    }
}

/// A consequence is exactly as sure as its premise.
fn following(finding: &Finding, claim: Claim) -> Finding {
    let holds = finding.holds();
    let premise = Premise::Claim { claim, holds };
    let extended = |evidence: &str| format!("{}: {evidence}", claim.as_premise(holds));

    match finding {
        Finding::Proved(certificate) => Finding::Proved(certificate.corollary(premise)),
        Finding::Disproved(certificate) => Finding::Disproved(certificate.corollary(premise)),
        Finding::Supported(evidence) => Finding::Supported(extended(evidence)),
        Finding::Contradicted(evidence) => Finding::Contradicted(extended(evidence)),
        Finding::Unknown(_) => finding.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]
        #[test]
        fn no_order_of_evidence_leaves_a_contradiction(evidence in prop::collection::vec((0..6_usize, any::<bool>()), 0..10)) {
            let mut claims = Claims::default();
            for (index, holds) in evidence {
                let finding = if holds { Finding::Supported(String::new()) } else { Finding::Contradicted(String::new()) };
                claims.learn(Claim::ALL[index], finding);
            }

            for (premise, conclusion) in IMPLICATIONS {
                let holds = |claim| claims.get(claim).is_some_and(Finding::holds);
                prop_assert!(!holds(premise) || holds(conclusion), "{claims:?}");
                prop_assert!(!claims.fails(conclusion) || claims.fails(premise), "{claims:?}");
            }
        }
    }
}

//! How sure a statement is.

use super::proof::{Certificate, Proof};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// By exact or outward-rounded arithmetic. It takes a certificate to say so.
    Proved(Proof),
    /// By numerical evidence.
    Supported,
    Refuted,
    Unknown,
}

impl Verdict {
    /// Proved where there is a certificate, and otherwise only supported.
    pub fn backed_by(certificate: Option<&Certificate>) -> Verdict {
        certificate.map_or(Verdict::Supported, |certificate| {
            Verdict::Proved(certificate.proof())
        })
    }

    /// As the JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Supported => "supported",
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "unknown",
        }
    }

    /// What stands before a sentence. The sentence says what is true, so one that tells of a failed
    /// check is a warning, and is not itself refuted.
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Refuted => "warning",
            other => other.name(),
        }
    }

    pub fn symbol(self) -> char {
        match self {
            Verdict::Proved(_) => '✓',
            Verdict::Supported => '≈',
            Verdict::Refuted => '✗',
            Verdict::Unknown => '?',
        }
    }
}

/// What is known of a claim, and on what evidence.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Proved(Certificate),
    /// The opposite is proved.
    Disproved(Certificate),
    /// Floating-point evidence speaks for it.
    Supported(String),
    /// There is a counterexample in floating point.
    Contradicted(String),
    Unknown(Obstacle),
}

/// What stood in the way of a verdict.
#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub cause: String,
    /// What was found of equations that do not stand for the user's model.
    pub withdrawn: Option<Box<Finding>>,
}

impl<Text: Into<String>> From<Text> for Obstacle {
    fn from(cause: Text) -> Obstacle {
        Obstacle {
            cause: cause.into(),
            withdrawn: None,
        }
    }
}

impl Finding {
    pub fn verdict(&self) -> Verdict {
        match self {
            Finding::Proved(certificate) => Verdict::Proved(certificate.proof()),
            Finding::Supported(_) => Verdict::Supported,
            Finding::Disproved(_) | Finding::Contradicted(_) => Verdict::Refuted,
            Finding::Unknown(_) => Verdict::Unknown,
        }
    }

    pub fn is_proved(&self) -> bool {
        matches!(self, Finding::Proved(_))
    }

    /// Whether it rests on a certificate, one way or the other.
    pub fn is_exact(&self) -> bool {
        matches!(self, Finding::Proved(_) | Finding::Disproved(_))
    }

    /// Proved or supported.
    pub fn holds(&self) -> bool {
        matches!(self, Finding::Proved(_) | Finding::Supported(_))
    }

    /// Disproved or contradicted.
    pub fn fails(&self) -> bool {
        matches!(self, Finding::Disproved(_) | Finding::Contradicted(_))
    }

    /// The same evidence, as a finding on the opposite claim.
    pub fn opposite(&self) -> Finding {
        match self.clone() {
            Finding::Proved(certificate) => Finding::Disproved(certificate),
            Finding::Disproved(certificate) => Finding::Proved(certificate),
            Finding::Supported(reason) => Finding::Contradicted(reason),
            Finding::Contradicted(reason) => Finding::Supported(reason),
            unknown @ Finding::Unknown(_) => unknown,
        }
    }
}

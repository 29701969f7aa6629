//! A formula as text that knows when it needs brackets.

/// How tightly a formula holds together, from the loosest up.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Loose,
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone)]
pub struct Term {
    pub text: String,
    binding: Binding,
}

impl Term {
    pub fn new(binding: Binding, text: impl Into<String>) -> Term {
        Term {
            text: text.into(),
            binding,
        }
    }

    /// The text, in brackets unless it holds together at least as tightly as `least`.
    pub fn operand(self, least: Binding) -> String {
        if self.binding < least {
            format!("({})", self.text)
        } else {
            self.text
        }
    }
}

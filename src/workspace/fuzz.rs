//! Seeded mutations of good files.
//!
//! `PROPTEST_CASES=200000 cargo test --release fuzz` searches for longer.

use super::{Document, Origin, gallery, xpp};
use crate::model::testing::seeded;
use crate::solve::{Control, Settings, advance};
use proptest::prelude::*;
use proptest::sample::Index;

const PIECES: &[&str] = &[
    "",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ";",
    ":",
    ": ",
    "\n",
    "\n  ",
    "\t",
    "\r",
    "#",
    "\"",
    "'",
    "\\",
    "-",
    "^",
    "..",
    "=",
    "->",
    "@",
    "&a ",
    "*a",
    "|",
    "%",
    "0",
    "-1",
    "0,5",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "t",
    "j",
    "[1..3]",
    "[0]",
    "if(",
    "sum(",
    "é",
    "²",
    "−",
    "\u{feff}",
    "\u{1b}[2J",
    "\0",
    "for i in 1..3",
    "uniform()",
    "(t+1)",
    "repeat 2:\n",
];
const ODE: &str = "# a\npar r=1.2, k=5 a=.8\nnumber \
                   m=.3\n!h=k/4\nf(z)=a*z/(h+z)\ndv/dt=r*v*(1-v/K)-f(v)*\\\nw\nw'=if(v>1)then(f(v))else(-m)*\
                   w\n%[1..2]\nu[j]'=sum(0,2)of(i'*u[j])\n%\naux b=mod(v,w)\ninit v=2\nw(0)=.5\n@ \
                   total=3,xp=v,yp=w\ndone\n";
const TABLE: &str = "Counts\n\nt;x;\"y\"\n0;1,5;2\n1;NA;3\n;;\n2;4;\n";

type Edits = Vec<(Index, usize, Index)>;

fn edits() -> impl Strategy<Value = Edits> {
    prop::collection::vec((any::<Index>(), 0..6_usize, any::<Index>()), 1..4)
}

fn mutated(text: &str, edits: &Edits) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    for (at, length, piece) in edits {
        let from = at.index(letters.len() + 1);
        letters.splice(
            from..(from + length).min(letters.len()),
            piece.get(PIECES).chars(),
        );
    }
    letters.into_iter().collect()
}

/// It is refused in printable words, or it saves as it reads and can be run.
fn exercise(outcome: Result<Document, super::WorkspaceError>) {
    match outcome.and_then(|document| Ok((document.study()?, document))) {
        Err(error) => {
            assert!(!error.message.to_string().is_empty() && !error.to_string().is_empty())
        }
        Ok((study, document)) => {
            let again = Document::from_bytes(&document.bytes(), Origin::New)
                .unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(
                again.study().unwrap().problem.system.variables,
                study.problem.system.variables
            );

            let problem = &study.problem;
            let control = Control::default();
            let (end, stop, _) = advance(
                &problem.system,
                problem.start(),
                problem.span,
                &Settings::rough(50),
                &control,
            );
            assert!(stop.is_some() || end.iter().all(|x| x.is_finite()));

            if let Some(Ok(data)) = document.observations(problem) {
                assert!(data.times.is_sorted());
            }
        }
    }
}

fn cases() -> u32 {
    std::env::var("PROPTEST_CASES")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(600)
}

proptest! {
    #![proptest_config(seeded(cases()))]
    #[test]
    fn workspaces(which: Index, edits in edits()) {
        let text = which.get(gallery::ALL).text;
        let text = mutated(&text[text.find("model:").unwrap()..], &edits);
        exercise(Document::from_bytes(text.as_bytes(), Origin::New));
    }

    #[test]
    fn models(which: Index, edits in edits()) {
        let mut document = Document::parse(which.get(gallery::ALL).text, Origin::New).unwrap();
        document.set_model(&mutated(document.model(), &edits));
        exercise(Ok(document));
    }

    #[test]
    fn ode_files(edits in edits()) {
        exercise(xpp::import(&mutated(ODE, &edits), Origin::New));
    }

    #[test]
    fn tables(edits in edits()) {
        let mut document = Document::parse("model: x' = -x", Origin::New).unwrap();
        document.set_option("data", "table", &mutated(TABLE, &edits));
        exercise(Ok(document));
    }
}

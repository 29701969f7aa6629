//! The text of the exports. `tests/exports.rs` runs them.

use super::Language;
use crate::workspace::{Document, Origin};
use std::path::Path;

fn exported(workspace: &str, language: Language) -> String {
    let document = Document::parse(workspace, Origin::New).unwrap();
    document.export(language).unwrap()
}

#[track_caller]
fn assert_has(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "no `{piece}` in:\n{text}");
    }
}

#[test]
fn the_ending_of_a_name_decides_the_language() {
    for (name, language) in [
        ("a.R", Some(Language::DeSolve)),
        ("a.grind.R", Some(Language::Grind)),
        ("a.py", Some(Language::SciPy)),
        ("a.tex", Some(Language::Latex)),
        ("a.ODE", Some(Language::Xppaut)),
        ("a.pdf", None),
    ] {
        assert_eq!(Language::of(Path::new(name)), language, "{name}");
    }
}

#[test]
fn definitions_and_derived_parameters_keep_their_names() {
    let workspace = "model: |\n  x' = growth - half*x\n  growth = r*x*(1 - x)\n\
                     parameters: {r: 2, half: r/2}";
    assert_has(
        &exported(workspace, Language::DeSolve),
        &[
            "half <- r / 2\n    growth <- r * x * (1 - x)\n    dx <- growth - half * x",
            "parms <- c(r = 2)",
        ],
    );
    assert_has(
        &exported(workspace, Language::Latex),
        &["&= \\mathit{growth} - \\mathit{half} x", "&= \\frac{r}{2}"],
    );
}

#[test]
fn only_a_name_that_a_language_cannot_take_is_changed() {
    let workspace = "model: x' = lambda*x + lambda_ + β + beta + NA\n\
                     parameters: {lambda: 1, lambda_: 2, β: 3, beta: 4, NA: 5}";
    assert_has(
        &exported(workspace, Language::SciPy),
        &[
            "lambda_2 * x + lambda_ + beta_ + beta + NA",
            "# lambda_2 is lambda\n# beta_ is β",
        ],
    );
    assert_has(
        &exported(workspace, Language::DeSolve),
        &["lambda * x + lambda_ + beta_ + beta + NA_"],
    );
}

#[test]
fn a_title_and_notes_stay_in_comments_below_the_second_line() {
    let workspace = "title: 'coding: utf-7 WORD'\nnotes: \"WORD\\rWORD\\nWORD\\fWORD\\\\\\nWORD\"\n\
                     model: x' = -x";
    for (language, mark) in [
        (Language::DeSolve, "# "),
        (Language::Grind, "# "),
        (Language::SciPy, "# "),
        (Language::Latex, "% "),
    ] {
        let text = exported(workspace, language);
        assert_eq!(text.matches("WORD").count(), 6);
        for (number, line) in text.split(['\n', '\r', '\x0c']).enumerate() {
            let is_harmless = number >= 2 && line.starts_with(mark);
            assert!(is_harmless || !line.contains("WORD"), "{text}");
        }
    }
}

#[test]
fn a_description_stays_text_in_latex() {
    let workspace = "model: x' = -x\nnames: {x: {description: '\\input{a} 5% & ^^5c', unit: $}}";
    assert_has(
        &exported(workspace, Language::Latex),
        &[
            "& \\$ & \\textbackslash{}input\\{a\\} 5\\% \\& ",
            "\\textasciicircum{}\\textasciicircum{}5c",
        ],
    );
}

#[test]
fn latex_hides_the_rounding_in_a_computed_value() {
    let workspace = "model: x' = -x/N\nparameters: {N: 5e6}\ninitial: {x: 0.07*N}";
    assert_has(
        &exported(workspace, Language::Latex),
        &["$x(0)$ & $350000$"],
    );
}

#[test]
fn what_formulas_cannot_say_is_refused_with_its_cause() {
    for (name, cause) in [
        ("fisher", "grid"),
        ("good-and-bad-years", "environment"),
        ("weather", "chains"),
    ] {
        let document = Document::open(Path::new(name)).unwrap();
        let error = document.export(Language::SciPy).unwrap_err().headline();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

const PULSED: &str = "model: |\n  x' = x\n  every 1: x = x/2";
const DELAYED: &str = "model: x' = -x(t - 1)\nhistory: {x: t}";
const NOISY: &str = "model: x' = -x + x*noise(1)";
const DRIVEN: &str = "model: x' = rain - x\ndrivers: {rain: {table: \"t,rain\\n0,1\\n200,2\"}}";

#[test]
fn what_a_program_cannot_run_is_never_dropped() {
    for (workspace, language, cause) in [
        (PULSED, Language::Grind, "pulses"),
        (DRIVEN, Language::Grind, "a driver"),
        (DELAYED, Language::Grind, "delays"),
        (DELAYED, Language::SciPy, "delays"),
        (NOISY, Language::Grind, "noise"),
        (NOISY, Language::SciPy, "noise"),
        (NOISY, Language::DeSolve, "noise"),
    ] {
        let document = Document::parse(workspace, Origin::New).unwrap();
        let error = document.export(language).unwrap_err().headline();
        assert!(error.contains(&format!("with {cause} cannot")), "{error}");
    }
}

#[test]
fn latex_has_pulses_the_past_noise_and_drivers() {
    for (workspace, pieces) in [
        (PULSED, ["x(t^+) &= ", "\\text{every } 1"]),
        (DELAYED, ["-x(t - 1)", "x(t) &= t && \\text{for } t < 0"]),
        (NOISY, ["dt + \\left(x\\right) dW_{1}", "It\\^o"]),
        (DRIVEN, ["&= \\mathit{rain} - x", "$200$ & $2$"]),
    ] {
        assert_has(&exported(workspace, Language::Latex), &pieces);
    }
}

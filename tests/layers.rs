//! The rules of docs/architecture.md, checked on the text of the code.

use std::path::Path;

/// From the top down, as in docs/architecture.md.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["tui", "api"],
    &["pages"],
    &["figure"],
    &["report"],
    &["analysis"],
    &["workspace"],
    &["invasion", "rescale", "scales"],
    &["delays", "seasons"],
    &[
        "bifurcation",
        "fit",
        "reduce",
        "space",
        "stochastic",
        "symbolic",
    ],
    &["stability"],
    &["solve"],
    &["model"],
    &["words"],
    &["expr", "matrix"],
    &["parallel", "sorting"],
];

/// All the code in a file or a folder, without its tests.
fn code_under(path: &Path) -> String {
    let name = path.file_stem().unwrap().to_str().unwrap();
    if matches!(name, "tests" | "testing" | "fuzz") {
        return String::new();
    }
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .map(|entry| code_under(&entry.unwrap().path()))
            .collect();
    }

    let text = std::fs::read_to_string(path).unwrap();
    text.split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .into()
}

fn code_of_module(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name);
    code_under(&if folder.is_dir() {
        folder
    } else {
        folder.with_extension("rs")
    })
}

#[test]
fn imports_point_down() {
    for (depth, layer) in LAYERS.iter().enumerate() {
        let not_below = LAYERS[..=depth].concat();
        for name in *layer {
            let code = code_of_module(name);
            for other in not_below.iter().filter(|other| *other != name) {
                assert!(
                    !code.contains(&format!("crate::{other}::")),
                    "{name} imports {other}"
                );
            }
        }
    }
}

#[test]
fn no_run_or_eigenvalue_reaches_a_proof() {
    let code = code_of_module("stability/proof");
    for numerical in [
        "Trajectory",
        "integrate(",
        "iterate(",
        "Fate",
        ".evaluator()",
        "eigenvalues(",
        ".eigenvalues.is_empty",
        "found.totals",
    ] {
        assert!(!code.contains(numerical), "the proofs use {numerical}");
    }
}

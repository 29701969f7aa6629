use std::path::Path;

/// From the top down, as in docs/architecture.md.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["tui", "front"],
    &["pages"],
    &["figure"],
    &["report"],
    &["analysis"],
    &["workspace"],
    &["bifurcation", "reduce", "space", "stochastic"],
    &["stability"],
    &["solve"],
    &["model"],
    &["words"],
    &["expr", "matrix"],
];

fn code_under(path: &Path) -> String {
    match path.file_stem().unwrap().to_str().unwrap() {
        "tests" | "testing" | "fuzz" => String::new(),
        _ if path.is_dir() => {
            path.read_dir().unwrap().map(|entry| code_under(&entry.unwrap().path())).collect()
        }
        _ => std::fs::read_to_string(path).unwrap().split("#[cfg(test)]\nmod tests {").next().unwrap().into(),
    }
}

#[test]
fn imports_point_down() {
    for (depth, name) in
        LAYERS.iter().enumerate().flat_map(|(depth, names)| names.iter().map(move |name| (depth, name)))
    {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name);
        let code = code_under(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
        for other in LAYERS[..=depth].iter().copied().flatten().filter(|other| *other != name) {
            assert!(!code.contains(&format!("crate::{other}::")), "{name} imports {other}");
        }
    }
}

#[test]
fn no_run_or_eigenvalue_reaches_a_proof() {
    let code = code_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/stability/proof"));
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

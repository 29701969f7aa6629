use super::view::{Pin, View};
use super::*;
use crate::model::testing::seeded;
use proptest::prelude::*;

const COMMENTED: &str = "\
# My model, à la Lotka
Format: 1
title: 'Lynx & hare'   # working title
model: |
    # prey
    x' = r*x*(1 - x/K) - x*y   
  
    y' = y*(x - μ)

parameters:
  # measured in 2019
  r: 3/32      # per day
  K: {value: 4.0, min: 0.5, max: 12}
  μ: \"1e-1\"  # \"guess\"
initial:
  x: 1   # hares
  y: 2
time: [0, 1E2]
# the end
";

fn open(text: &str) -> Document {
    Document::parse(text, Origin::New).unwrap()
}

fn message(text: &str) -> String {
    Document::parse(text, Origin::File("w.yaml".into()))
        .and_then(|document| document.study())
        .err()
        .expect(text)
        .to_string()
}

#[track_caller]
fn assert_edit(source: &str, edit: impl FnOnce(&mut Document), changes: &[(&str, &str)]) {
    let mut document = open(source);
    edit(&mut document);
    let wanted = changes.iter().fold(source.to_string(), |text, (old, new)| {
        text.replacen(old, new, 1)
    });
    assert_eq!(document.text(), wanted);
}

#[test]
fn saving_changes_only_what_changed() {
    assert_edit(COMMENTED, |_| {}, &[]);
    assert_edit(
        COMMENTED,
        |d| d.set_parameter("r", "0.5").unwrap(),
        &[("3/32", "0.5")],
    );
    assert_edit(
        COMMENTED,
        |d| d.set_parameter("K", "max(1, 2)").unwrap(),
        &[("4.0", "\"max(1, 2)\"")],
    );
    assert_edit(
        COMMENTED,
        |d| d.set_parameter("μ", "-2").unwrap(),
        &[("\"1e-1\"", "-2")],
    );
    assert_edit(
        COMMENTED,
        |d| d.add_parameter("b", "1").unwrap(),
        &[("\"guess\"\n", "\"guess\"\n  b: 1\n")],
    );
    assert_edit(
        COMMENTED,
        |d| d.remove_parameter("K"),
        &[("  K: {value: 4.0, min: 0.5, max: 12}\n", "")],
    );
    assert_edit(
        COMMENTED,
        |d| d.remove_parameter("r"),
        &[("  r: 3/32      # per day\n", "")],
    );
    assert_edit(
        COMMENTED,
        |d| d.set_parameter_range("r", "0", "1"),
        &[("3/32", "{value: 3/32, min: 0, max: 1}")],
    );
    assert_edit(COMMENTED, |d| d.set_end_time("7"), &[("1E2", "7")]);
    assert_edit(
        COMMENTED,
        |d| d.set_title("Hare"),
        &[("'Lynx & hare'", "Hare")],
    );
    assert_edit(
        COMMENTED,
        |d| d.set_model(&d.model().replace("prey", "hare").replace("μ)", "μ)\nz = x")),
        &[("prey", "hare"), ("μ)", "μ)\n    z = x")],
    );
    let second_start = [
        ("  x: 1 ", "  - x: 1 "),
        ("  y: 2\n", "    y: 2\n  - {x: 3, y: 0.5}\n"),
    ];
    assert_edit(
        COMMENTED,
        |d| d.add_start(&["x".into(), "y".into()], &[3.0, 0.5]),
        &second_start,
    );
}

#[test]
fn flow_maps_stay_on_their_line_and_the_format_is_written() {
    let source =
        "# top\nmodel: x' = a*x # decay\nparameters: {a: 1, b: 2, c: [1, 2]}\ninitial: {x: 1}";
    let format = ("model", "format: 1\nmodel");
    assert_edit(
        source,
        |d| d.remove_parameter("a"),
        &[format, ("a: 1, ", "")],
    );
    assert_edit(
        source,
        |d| d.remove_parameter("c"),
        &[format, (", c: [1, 2]", "")],
    );
    assert_edit(
        source,
        |d| d.set_parameter("c[2]", "5").unwrap(),
        &[format, ("1, 2]", "1, 5]")],
    );
    assert_edit(
        source,
        |d| d.add_start(&["x".into()], &[2.0]),
        &[format, ("{x: 1}", "[{x: 1}, {x: 2}]")],
    );
}

#[test]
fn the_view_comes_back_as_it_was_left() {
    let mut document = open(COMMENTED);
    let mut view = View {
        zoomed: true,
        selected: Some("null".into()),
        ..View::default()
    };
    view.phase.axes = vec!["y".into(), "x[1]".into(), "true".into()];
    view.phase.window = vec![[0.0, 1e-12], [-0.1, 1.0 / 3.0]];
    view.backward.push([("x".to_string(), 1e21)].into());
    view.pinned.push(Pin {
        label: "K = 4".into(),
        workspace: document.recipe(),
    });
    document.set_view(&view);
    let saved = document.text();
    assert!(
        saved.starts_with(COMMENTED.trim_end_matches("# the end\n"))
            && saved.ends_with("# the end\n"),
        "{saved}"
    );
    assert_eq!(open(&saved).view(), view);
    assert_eq!(
        open(&view.pinned[0].workspace)
            .study()
            .unwrap()
            .problem
            .starts,
        [[1.0, 2.0]]
    );
}

#[test]
fn encodings_and_line_ends_survive_a_save() {
    let text = "format: 1\ntitle: Modèle\nmodel: |\n  x' = -x\ntime: 1\n";
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.replace('\n', "\r").into_bytes(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for form in forms {
        let mut document = Document::from_bytes(&form(text), Origin::New).unwrap();
        assert_eq!(document.title(), "Modèle");
        document.set_end_time("2");
        assert_eq!(document.bytes(), form(&text.replace("time: 1", "time: 2")));
        document.set_title("λ");
        assert_eq!(
            Document::from_bytes(&document.bytes(), Origin::New)
                .unwrap()
                .title(),
            "λ"
        );
    }
}

#[test]
fn an_error_points_at_its_place_in_the_file() {
    assert_eq!(
        message(
            "title: é\nmodel: |\n\n  y' = μ\n  x' = μ + growht*x\nparameters: {growth: 1, μ: 2}"
        ),
        "w.yaml:5:12: unknown name `growht`; did you mean `growth`?\n 5 |   x' = μ + \
         growht*x\n   |            ^^^^^^"
    );
    assert!(
        message("model: x' = a*x\nparameters: {a: 2*bb}")
            .starts_with("w.yaml:2:19: in the parameter `a`: unknown name `bb`")
    );
}

#[test]
fn mistakes_name_their_cause() {
    for (rest, words) in [
        ("initail: {x: 1}", "did you mean `initial`?"),
        ("params: {a: 1}", "did you mean `parameters`?"),
        ("format: 2\nspace: 1", "has format 2"),
        ("parameters: {a: 1, a: 2}", "`a` is given twice"),
        ("Time: 1\ntime: 2", "`time` is given twice"),
        ("parameters: {a: b, b: a}", "in terms of itself"),
        ("parameters: {a: 1/0}", "infinite"),
        ("parameters: {a: .nan}", "in the parameter `a`"),
        ("parameters: {t: 1}", "reserved"),
        ("parameters: {x: 1}", "both a parameter and a variable"),
        ("parameters: {a: {valeu: 1}}", "did you mean `value`?"),
        (
            "parameters: {a: {value: 1, min: 2, max: 1}}",
            "below its `max`",
        ),
        ("parameters: {a:1}", "a colon and a space"),
        ("parameters:\n  a: 1,000", "decimals or thousands"),
        ("parameters:\n  b: [1]\n\ta: 1", "tabs"),
        ("initial: {x: 0,5}", "comma"),
        ("initial: {X: 1}", "did you mean `x`?"),
        ("bounds: {x: [1, 0]}", "below the upper"),
        ("time: 0", "ends where it starts"),
        ("solver: {rtol: 0}", "between"),
        ("reduce: {keep: [x]}", "`small` or `large`"),
        ("view: {focsu: model}", "did you mean `focus`?"),
        ("---\nmodel: y' = 1", "a second starts here"),
    ] {
        let message = message(&format!("model: |\n  x' = -x\n{rest}\n"));
        assert!(message.contains(words), "{rest}: {message}");
    }
    assert!(message("model:\n  x' = -x\n  y' = x\n").contains("write `model: |`"));
    assert!(!message("model: \"x' = \\e[2J\"").contains('\x1b'));
}

#[test]
fn alias_expansion_and_deep_nesting_are_refused() {
    let levels = (1..30).map(|n| format!("k{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1));
    assert!(message(&format!("k0: &a0 x\n{}", levels.collect::<String>())).contains("too large"));
    assert!(
        message(&format!("model: {}{}", "[".repeat(100), "]".repeat(100))).contains("too deeply")
    );
}

#[test]
fn starts_may_be_formulas_lists_and_patterns() {
    let model =
        "model: |\n  x[i]' = -x[i] for i in 1..n\n  y' = 0\nparameters:\n  n: 3\n  half: 0,5\n";
    let starts = |initial: &str| {
        open(&format!("{model}initial: {initial}"))
            .study()
            .unwrap()
            .problem
            .starts
    };
    assert_eq!(
        starts("{\"x[2]\": 7, x: half*n}"),
        [[1.5, 7.0, 1.5, DEFAULT_START]]
    );
    assert_eq!(
        starts("[{x: [1, 2, 3], y: 4}, {\"x[i]\": i^2}]"),
        [[1.0, 2.0, 3.0, 4.0], [1.0, 4.0, 9.0, 4.0]]
    );
}

#[test]
fn the_other_sections_follow_an_edited_model() {
    let mut document = open("model: x' = -x\ninitial: {x: 2}\nbounds: {x: [0, 1]}\n");
    document.set_model("n' = -n");
    assert_eq!(
        document.following_model(true).text(),
        "format: 1\nmodel: |\n  n' = -n\ninitial: {n: 0.5}\n"
    );
}

#[test]
fn an_atomic_write_keeps_links_and_permissions_and_leaves_nothing_behind() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let link = folder.path().join("link");
    write_atomically(&file, b"old").unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    write_atomically(&link, b"new").unwrap();
    assert_eq!(
        (
            std::fs::read(&file).unwrap(),
            file.metadata().unwrap().permissions().mode() & 0o777
        ),
        (b"new".to_vec(), 0o640)
    );
    assert!(link.is_symlink() && write_atomically(&folder.path().join("no/such"), b"").is_err());
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_draft_is_offered_only_once_its_owner_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let draft = Draft {
        origin: Origin::File("a.yaml".into()),
        text: "new".into(),
        base: "old".into(),
    };
    let mut keeper = DraftKeeper::new(folder.path());
    keeper.keep(&draft).unwrap();
    assert_eq!(abandoned_drafts(folder.path()).count(), 0);
    drop(keeper);
    let (found, mut keeper) = abandoned_drafts(folder.path()).next().unwrap();
    assert_eq!(found, draft);
    keeper.discard();
    assert_eq!(folder.path().join("drafts").read_dir().unwrap().count(), 0);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_edit_reads_back_and_keeps_the_comments(
        model in "[ a-z#:'\"\\\\\n\t|é\x1b-]{0,30}",
        value in "[ a-z0-9#:,{}'\"*&!-]{1,8}",
    ) {
        let mut document = open(COMMENTED);
        document.set_model(&model);
        document.set_parameter("K", &value).unwrap();
        document.set_start(0, "z", &value).unwrap();
        let saved = document.text();
        prop_assert_eq!(&open(&saved), &document);
        prop_assert!(saved.contains("# the end") && saved.contains("# working title"), "{}", saved);
    }

    #[test]
    fn damaged_files_give_an_error_or_a_model(
        cuts in prop::collection::vec((0..COMMENTED.len(), any::<u8>()), 1..4),
    ) {
        let mut bytes = COMMENTED.as_bytes().to_vec();
        cuts.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        match Document::from_bytes(&bytes, Origin::New).and_then(|document| document.study()) {
            Ok(study) => prop_assert!(study.problem.start().iter().all(|x| x.is_finite())),
            Err(error) => prop_assert!(!error.to_string().contains(|c: char| c.is_control() && c != '\n')),
        }
    }
}

#[test]
fn tabs_and_no_break_spaces_indent_like_spaces_and_survive_a_save() {
    for blank in ["\t", "\u{a0}\u{a0}"] {
        let text = format!(
            "format: 1\nmodel: |\n{blank}x' = -r*x # decay\nparameters:\n{blank}r:\u{a0}2 # \
             rate\n{blank}K:\n{blank}{blank}value: 3\n"
        );
        let mut document = Document::parse(&text, Origin::New).unwrap();
        assert_eq!(document.parameters().unwrap().0.values, [2.0, 3.0]);
        document.set_parameter("K", "4").unwrap();
        assert_eq!(document.text(), text.replace('3', "4"));
        document.set_model("x' = -r*x # decay\ny' = K");
        document.add_parameter("m", "1").unwrap();
        assert!(
            document.text().contains("# rate")
                && Document::parse(&document.text(), Origin::New)
                    .unwrap()
                    .study()
                    .is_ok()
        );
    }
}

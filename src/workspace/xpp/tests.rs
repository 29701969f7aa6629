use super::*;
use crate::model::testing::assert_close;
use crate::solve::{Control, Trajectory};
use crate::workspace::{Document, Origin, gallery};

fn end_of(document: &Document) -> Vec<f64> {
    Trajectory::tabulate(&document.study().unwrap().problem, 2, &Control::default())
        .last()
        .to_vec()
}

fn end(text: &str) -> Vec<f64> {
    end_of(&import(text, Origin::New).unwrap())
}

/// The values are those that `xppaut -silent` 6.11 gave.
#[test]
fn operators_bind_as_in_xppaut() {
    for (formula, wanted) in [
        ("2^3^2", 64.0),
        ("-2^2", -4.0),
        ("2**3", 8.0),
        ("1+2<2", 1.0),
        ("2*3>5", 0.0),
        ("1<2+3", 4.0),
        ("0&0|1", 1.0),
        ("1+1&0", 1.0),
        ("3>2&2>1", 1.0),
        ("-1>0", -1.0),
        ("mod(-1,3)", 2.0),
        ("heav(0)", 1.0),
        ("flr(-1.5)", -2.0),
        ("atan2(1,-1)", 2.356_194_5),
        ("not(0)", 1.0),
        ("IF(-1)THEN(2)ELSE(3)+1", 3.0),
        ("sum(1,3)of(i'^2)", 14.0),
        ("1/2/4", 0.125),
        ("1-(2-3)", 2.0),
    ] {
        assert_close(end(&format!("x'=0\naux a={formula}"))[1], wanted, 1e-7);
    }
}

#[test]
fn a_function_that_is_written_out_keeps_its_operands_together() {
    for (formula, wanted) in [
        ("sum(-2,1)of(i'^2)", 6.0),
        ("sum(2,1)of(i')", 0.0),
        ("2*mod(3+4,1+2)", 2.0),
        ("ceil(1-2.5)^2", 1.0),
        ("not(1-1)+1", 2.0),
    ] {
        assert_eq!(
            end(&format!("x'=0\naux a={formula}"))[1],
            wanted,
            "{formula}"
        );
    }
}

#[test]
fn statements_options_and_arrays_are_read() {
    assert_eq!(end("x'=x+1\n@ total=3,meth=d\nd\nanything"), [3.0]);
    assert_close(end("dX/dT=1\n@ total=3,t0=2,dt=-1")[0], -3.0, 1e-9);
    end("x[1..3]'=[j]*10+[j-1]\nx[1..3](0)=[j]\n@ total=1")
        .iter()
        .zip([11.0, 23.0, 35.0])
        .for_each(|(got, wanted)| assert_close(*got, wanted, 1e-9));
    end("%[1..2]\nu[j]'=[j]\nv[j]'=u[j]\n%\ni u[1..2]=3\n@ total=1")
        .iter()
        .zip([4.0, 3.5, 5.0, 4.0])
        .for_each(|(got, wanted)| assert_close(*got, wanted, 1e-9));
    let document = import(
        "# Hares\np Rate=2 b=1\n!c=rate*\\\nb\nf(u)=-U*c\nN'=F(n)\naux rate=c*n\nn(0)=1\n@ \
         xp=n,yp=rate,total=1",
        Origin::New,
    )
    .unwrap();
    assert_eq!(
        (
            document.title(),
            document.model(),
            document.view().phase.axes
        ),
        (
            "Hares",
            "f(u) = -u*c\nN' = f(N)\nrate_aux = c*N\n",
            ["N", "rate_aux"].map(String::from).to_vec()
        )
    );
    assert_close(end_of(&document)[1], 2.0 * (-2_f64).exp(), 1e-7);
}

/// The values are those that `xppaut -silent` 6.11 gave.
#[test]
fn everyday_spellings_give_what_xppaut_gives() {
    for (text, wanted) in [
        ("r(t)=1+t\nx'=r(t)\n@ total=1", 1.5),
        ("r(T)=1+t\nx'=r(2*t)\n@ total=1", 2.0),
        ("par r=1; k=4\nx'=r+k\n@ total=1; dt=.1", 5.0),
        (
            "par a=inf\nx'=1+1/a\n@ total=1, bound=inf, xlo=0, xhi=inf",
            1.0,
        ),
        ("x'=1\nbdry x-x'\nb (x-1)*2\n@ total=1", 1.0),
        ("x'=1\n@ totaltime=3, dtmin=-1, tor_per=.3", 3.0),
        ("x'=1\n@ tot=3", 20.0),
        ("#\u{a0}No-break\u{a0}spaces\n# here\nx'=1", 20.0),
        ("x'=1\n@ total=1, t0=", 1.0),
        ("x'=x+1\n@ total=3, methods=discrete", 3.0),
        ("x'=x+1\n@ total=3, meth=d, method=r", 19.085_537),
        ("x(t+1)=x+1\n@ total=3, meth=rk4", 3.0),
        ("x'=point2\npoint[1..2]=[j] # int{\n@ total=1", 2.0),
        (
            "par a=1,b=20,c=300\nx'=sum(0,1)of(shift(a,i'+1))\n@ total=1",
            320.0,
        ),
    ] {
        assert_close(end(text)[0], wanted, 1e-6);
    }
}

#[test]
fn what_is_left_out_or_changed_is_in_the_notes() {
    let text = "par a=2[0,5], b=-inf\nx'=a\nx(0)=1 [0,5]\nbdry x-x'\n@ total=1, xp2=x";
    let document = import(text, Origin::New).unwrap();

    assert_close(end_of(&document)[0], 3.0, 1e-9);
    for words in ["x(0)=1 [0,5]", "-1e100", "Not applied: bdry x-x'", "xp2=x"] {
        assert!(document.notes().contains(words), "{}", document.notes());
    }
}

#[test]
fn an_export_stays_within_the_parameters_that_xppaut_has_room_for() {
    let ones = ["1"; 500].join(", ");
    let text = format!(
        "model: |\n  x' = half*sum(i in 1..500, a[i])\n\
         parameters: {{a: [{ones}], rate: 4, half: rate/2}}\ninitial: {{x: 0}}\ntime: 1"
    );
    let exported = export(&Document::parse(&text, Origin::New).unwrap()).unwrap();

    let is_parameter = |line: &&str| line.starts_with("par ") || line.starts_with('!');
    assert_eq!(exported.lines().filter(is_parameter).count(), 294);
    assert!(exported.contains("par rate=4"), "{exported}");
    assert_close(end(&exported)[0], 1000.0, 1e-9);
}

#[test]
fn an_export_with_more_quantities_than_xppaut_takes_is_refused() {
    let text = "model: |\n  x' = -x\n  y[i] = i*x for i in 1..3000";
    let error = export(&Document::parse(text, Origin::New).unwrap()).unwrap_err();
    assert!(error.headline().contains("3001"), "{}", error.headline());
}

#[track_caller]
fn assert_ends_at(text: &str, wanted: &[f64]) {
    let end = end(text);
    assert_eq!(end.len(), wanted.len(), "{text}");
    for (got, wanted) in end.iter().zip(wanted) {
        assert!((got - wanted).abs() < 1e-6, "{text}\ngave {end:?}");
    }
}

/// The values are those that `xppaut -silent` 6.11 gave.
#[test]
fn flags_act_as_in_xppaut() {
    for (flags, wanted) in [
        ("global 1 t-.52 {x=y;y=x}", &[2.0, 2.0][..]),
        ("u=x\nglobal 1 t-.52 {x=x+1;y=u}", &[2.0, 1.0, 2.0]),
        ("global 1 t-.52 {x=x+2}\nglobal 1 t-.52 {y=x}", &[3.0, 3.0]),
        ("global 1 t-.52 {x=3}\nglobal 1 {x-2} {y=y+1}", &[3.0, 3.0]),
        ("global -1 t-.52 {x=7}", &[1.0, 2.0]),
        ("global -1 .52-t {x=7}", &[7.0, 2.0]),
        ("par a=1\nglobal 1 t-.52 {a=5;y=a}", &[1.0, 1.0, 5.0]),
        ("global 1 t {x=7}", &[1.0, 2.0]),
        ("global 1 sin(20*t) {x=x+1}", &[4.0, 2.0]),
        (
            "z'=a\npar a=1\nglobal 1 t-.52 {a=0}",
            &[1.0, 2.0, 0.52, 0.0],
        ),
    ] {
        assert_ends_at(
            &format!("x'=0\ny'=0\ninit x=1,y=2\n{flags}\n@ total=1"),
            wanted,
        );
    }
}

/// y is the integral of the past from −1 to −½.
#[test]
fn the_past_is_what_xppaut_takes_it_for() {
    for (starts, wanted) in [
        ("init x=2", [2.0, 0.0]),
        ("x(0)=2", [2.0, 1.0]),
        ("x(0)=2+t", [2.0, 0.625]),
        ("x(0)=t+2", [0.0, 0.625]),
        ("x(0)=3+t\ninit x=2", [2.0, 1.125]),
        ("init x=2\nx(0)=3+t", [3.0, 1.125]),
    ] {
        assert_ends_at(
            &format!("x'=0\ny'=delay(x,1)\n{starts}\n@ delay=2,total=.5"),
            &wanted,
        );
    }
}

#[test]
fn a_table_is_linear_between_its_points_and_beyond_them() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("f.tab");
    std::fs::write(&file, "3\n0\n2\n0\n1\n4\n").unwrap();
    let listed = format!("table f {}", file.display());

    for table in ["table f % 3 0 2 t^2", &listed] {
        let text = format!("{table}\nx'=f(t)\naux a=f(t-3.5)\naux b=f(t-1.5)\n@ total=3");
        assert_ends_at(&text, &[8.5, -0.5, 2.5]);
    }
    assert_ends_at(&format!("{listed}\nx'=f(t)\n@ total=3"), &[8.5, 7.0]);
}

#[test]
fn noise_comes_in_as_itos_and_goes_out_as_itos() {
    let document = import("wiener u,w\nx'=x*w+u", Origin::New).unwrap();
    assert_eq!(document.model().trim(), "x' = x*noise(2) + noise(1)");

    // Stratonovich's dx = 3x∘dW is Itô's dx = 4.5x·dt + 3x·dW.
    let text = "model: x' = 3*x*noise(1)\ncalculus: stratonovich\ninitial: {x: 1}\ntime: 1";
    let file = export(&Document::parse(text, Origin::New).unwrap()).unwrap();
    assert!(file.contains("meth=euler"), "{file}");
    assert_close(
        end(&file.replace("wiener dW", "par dW=0"))[0],
        4.5_f64.exp(),
        1e-6,
    );
    assert_close(
        end(&file.replace("wiener dW", "par dW=-1"))[0],
        1.5_f64.exp(),
        1e-6,
    );
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_line() {
    for (line, word) in [
        ("y'=delay(x,1)", "@ delay"),
        ("y'=delay(2*x,1)", "needs a variable"),
        ("table f % 1 0 1 t", "two points"),
        ("table f absent.tab", "absent.tab"),
        ("global 0 x-1 {x=0}", "exactly on 0"),
        ("global 1 x-1", "is written as"),
        ("global 1 x-1 {arret=1}", "arret"),
        ("global 1 x-1 {q=1}", "no variable"),
        ("global 1 x-1 {x=0;x=f(1)}\nf(u)=u*x", "has just set"),
        ("global 1 x-1 {x=0}\n@ meth=discrete", "not in a map"),
        ("wiener w\n@ meth=discrete", "not in a map"),
        ("y(t)=1+int{exp(-t)#x}", "Volterra"),
        ("y'=int[.5]{1#x}", "Volterra"),
        ("y(t)=1-int[.5]{exp(-t)#x}", "Volterra"),
        ("y'=shift(x,2)", "past the last"),
        ("y'=shift(x,y)", "`shift` is supported"),
        ("@ total=inf", "finite"),
        ("@ fold=x", "torus"),
        ("y'=ran(1)", "noise"),
        ("markov z 2", "markov"),
        ("y'=q", "unknown name `q`"),
        ("X'=1", "twice"),
        ("y'=sin(x,x)", "sin"),
        ("y'=sum(1,1e9)of(x)", "too long"),
        ("y'=sum(1,x)of(x)", "two whole numbers"),
        ("y[1..999999999]'=1", "limit"),
    ] {
        let error = import(&format!("# a\nx'=-x\n{line}\ndone"), Origin::New)
            .unwrap_err()
            .headline();
        assert!(error.contains(word) && error.contains(":3:"), "{error}");
    }
}

#[test]
fn every_built_in_flow_and_map_comes_back_from_its_export() {
    let mut count = 0;
    for entry in gallery::ALL {
        let document = Document::parse(entry.text, Origin::New).unwrap();
        let Ok(text) = export(&document) else {
            continue;
        };
        let [before, after] = [document, import(&text, Origin::New).unwrap()]
            .map(|document| document.study().unwrap().problem);
        let state: Vec<f64> = before.start().iter().map(|x| 0.9 * x + 0.01).collect();
        let rates = |problem: &crate::solve::Problem| {
            problem
                .system
                .compiled()
                .unwrap()
                .machine(crate::model::Formula::Rates)
                .evaluate(0.3, &state)
        };
        assert_eq!(
            (before.start(), before.span),
            (after.start(), after.span),
            "{}",
            entry.name
        );
        rates(&before)
            .iter()
            .zip(rates(&after))
            .for_each(|(a, b)| assert!((a - b).abs() < 1e-9 * (1.0 + a.abs()), "{}", entry.name));
        count += 1;
    }
    assert!(count > 40);
}

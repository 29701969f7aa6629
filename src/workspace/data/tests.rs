use super::Observations;
use crate::solve::{Control, Problem};
use crate::workspace::{Document, Origin};

fn observed(table: &str) -> Result<Observations, String> {
    let document = Document::parse(
        &format!("model: x' = 1\ninitial: {{x: 0}}\ntime: 2\ndata: {{table: {table:?}}}"),
        Origin::New,
    )
    .unwrap();
    document
        .observations(&document.study().unwrap().problem)
        .unwrap()
        .map_err(|error| error.message.to_string())
}

#[test]
fn tables_read_alike_however_they_were_saved() {
    for table in [
        "t,x\n1,1.5\n2,NA\n3,1250.25",
        "Hares, 2020\n\nT;X\n3;1.250,25\n;\n1;1,5\n2;\n",
        "Counts\t\nsite\tt\tx\nA\t1\t1,5\nA\t2\t-\nB\t3\t1 250.25",
        "# note\n\"t\",\"x\",\n1,\"1,5\",\n2\n3,1.25025e3,",
    ] {
        assert_eq!(
            format!("{:?}", observed(table).unwrap()),
            r#"Observations { times: [1.0, 2.0, 3.0], series: [("x", [1.5, NaN, 1250.25])] }"#,
            "{table}"
        );
    }
    for (table, words) in [
        ("t,x\n1,2\n\n2,many", "line 4: `many`"),
        ("t,x\n1,2\n2,1,5", "semicolons"),
        ("t,x\n1,2\n2,\"1,250\"", "thousands"),
        ("t\tx\n1\t950\n2\t1,200", "thousands"),
        ("t;x\n1;1.200\n2;1,5", "thousands"),
        ("t,y\n1,2", "columns: {x: y}"),
        ("1,2\n3,4", "no table"),
    ] {
        assert!(
            observed(table).unwrap_err().contains(words),
            "{:?}",
            observed(table)
        );
    }
}

#[test]
fn the_residual_is_the_root_mean_square_over_what_the_run_reaches() {
    let problem = Problem::new(crate::model::testing::system("x' = 1", ""), &[0.0], 2.0);
    let found = &observed("t,x\n1,4\n1,-2\n2,5\n9,0")
        .unwrap()
        .residuals(&problem, &Control::default())[0];
    assert!(found.counts == [3, 4] && (found.error - 3.0).abs() < 1e-9);
}

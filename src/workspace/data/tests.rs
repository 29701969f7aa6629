use super::{Experiment, Observations};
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

/// Of a model with the variables N and P. `keys` are more of the section's, after a comma.
fn experiments(table: &str, keys: &str) -> Result<Vec<Experiment>, String> {
    let text = format!("model: |\n  N' = 1\n  P' = 1\ndata: {{table: {table:?}{keys}}}");
    let document = Document::parse(&text, Origin::New).unwrap();
    let found = document.experiments(&document.study().unwrap().problem);
    found.unwrap().map_err(|error| error.message.to_string())
}

fn points_of_n(table: &str, keys: &str) -> Vec<[f64; 2]> {
    let found = experiments(table, keys).unwrap_or_else(|why| panic!("{table}: {why}"));
    let (_, points) = found[0]
        .series
        .iter()
        .find(|(name, _)| name == "N")
        .unwrap();
    points
        .iter()
        .copied()
        .filter(|[_, value]| !value.is_nan())
        .collect()
}

#[test]
fn the_files_of_r_python_and_spreadsheets_give_the_same_counts() {
    for table in [
        "\"\",\"when\",\"N\"\n\"1\",0,10\n\"2\",4,45\n\"3\",40,86",
        ",when,N\n0,0,10\n1,4,45\n2,40,86",
        ",N\n0,10\n4,45\n40,86",
        "\"time\" \"N\"\n\"1\" 0 10\n\"2\" 4 45\n\"3\" 40 86",
        "\"time\",\"N\"\n\"a\",0,10\n\"b\",4,45\n\"c\",40,86",
        "  time     N\n     0    10\n     4    45\n    40    86",
        "# time N\n0.0e+00 1.0e+01\n4 45\n40 86",
        "| day | N |\n| --- | --- |\n| 0 | 10 |\n| 4 | 45 |\n| 40 | 86 |",
        "Pond survey, site A\nTime (days),N (per ml)\nday,per ml\n0,10\n4,45\n40,86",
        "P,time,N\n2,0,10\n#N/A,4,45\n2,40,86",
        "T,day,N\n21,0,10\n19,4,45\n20,40,86",
        "time,species,count\n0,N,10\n0,P,2\n4,N,45\n4,P,3\n40,N,86",
        "site,time,species,n\nA,0,P,NA\nA,0,N,10\nA,4,N,45\nA,40,N,86",
        "date,N\n2024-05-01,10\n2024-05-05,45\n2024-06-10,86",
        "when;N\n1.5.2024;10\n5.5.2024;45\n10.6.2024;86",
        "date,N\n21/05/24,10\n25/05/24,45\n30/06/24,86",
        "date,N\n5/1/2024 8:00 AM,10\n5/5/2024 8:00 AM,45\n6/10/2024 8:00 AM,86\n6/13/2024,NA",
        "date,N\n1-May-2024,10\n\"May 5, 2024\",45\n10 June 2024,86",
        "year,month,day,N\n2024,5,1,10\n2024,May,5,45\n2024,6,10,86",
        "year,day,N\n2024,0,10\n2024,4,45\n2024,40,86",
    ] {
        let rounded = |[time, value]: [f64; 2]| [(time * 1e6).round() / 1e6, value];
        let points: Vec<_> = points_of_n(table, "").into_iter().map(rounded).collect();
        assert_eq!(points, [[0.0, 10.0], [4.0, 45.0], [40.0, 86.0]], "{table}");
    }
}

#[test]
fn replicates_are_all_kept() {
    let replicated = [[0.0, 10.0], [0.0, 12.0], [4.0, 45.0], [4.0, 55.0]];
    for (table, keys) in [
        ("time,N,N\n0,10,12\n4,45,55", ""),
        ("time,N,N.1,N_sd\n0,10,12,1\n4,45,55,7", ""),
        ("time,N rep 1,N rep 2\n0,10,12\n4,45,55", ""),
        ("time,a,b\n0,10,12\n4,45,55", ", columns: {N: [a, b]}"),
        (
            "time,who,count\n0,Lepus,10\n0,Lepus,12\n0,Lynx,1\n4,Lepus,45\n4,Lepus,55",
            ", columns: {N: Lepus}",
        ),
    ] {
        assert_eq!(points_of_n(table, keys), replicated, "{table}");
    }
}

#[test]
fn what_is_unclear_is_refused_with_its_cause() {
    let unclear_dates = "date,N\n01/05/2024,10\n05/05/2024,45";
    for (table, words) in [
        ("day,N\n0,about 2.5\n1,4\n2,8\n3,9", "`about 2.5`"),
        (
            unclear_dates,
            "line 2: `01/05/2024` may have the day or the month first",
        ),
        (
            "date,N\n13/05/2024,10\n05/14/2024,45",
            "line 3: `05/14/2024` under `date` is not a date",
        ),
        (",N\n0,10\n1,45", "no column looks like the time"),
        ("N,P\n10,1\n45,2", "no column looks like the time"),
        (
            "year,week,N\n2023,52,1\n2024,1,2\n2024,2,3",
            "under `year` or under `week`",
        ),
        ("t,species,mass,length\n0,N,1,2", "as `values: mass`"),
        ("t,N\n0,1,5\n1,2,5", "semicolons"),
    ] {
        let refusal = experiments(table, "").unwrap_err();
        assert!(refusal.contains(words), "{table}: {refusal}");
    }

    assert_eq!(
        points_of_n(unclear_dates, ", dates: day-first")[1],
        [4.0, 45.0]
    );
    let keys = ", dates: month-first, origin: 2023-12-29, unit: week";
    assert_eq!(points_of_n(unclear_dates, keys)[0], [1.0, 10.0]);
}

#[test]
fn a_column_parts_a_table_into_experiments() {
    let table = "site,t,N\nA,0,1\nB,0,2\nA,1,3";
    let found = experiments(table, ", by: site").unwrap();
    assert_eq!([&found[0].label, &found[1].label], ["A", "B"]);
    assert_eq!(found[0].series[0].1, [[0.0, 1.0], [1.0, 3.0]]);
    assert_eq!(points_of_n(table, ", where: {site: B}"), [[0.0, 2.0]]);
}

/// With a sheet of notes first, and then a title over dates and counts.
fn workbook(stray_cell: &str) -> Vec<u8> {
    use std::io::Write;
    let text = |place: &str, text: &str| {
        format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
    };
    let sheet = |rows: String| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let counts = format!(
        r#"<row r="1">{}</row><row r="3">{}{}</row>
        <row r="4"><c r="B4" s="1"><v>45413</v></c><c r="C4"><v>1.125</v></c></row>
        <row r="5"><c r="B5" s="1"><v>45414</v></c><c r="C5" t="e"><v>#N/A</v></c></row>
        <row r="6"><c r="B6" s="1"><v>45417.5</v></c><c r="C6"><v>45</v></c>{stray_cell}</row>"#,
        text("A1", "Pond"),
        text("B3", "Date"),
        text("C3", "N"),
    );
    let link = |id: u8| {
        format!(
            r#"<Relationship Id="r{id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet{id}.xml"/>"#
        )
    };
    let parts = [
        ("_rels/.rels", r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#.to_string()),
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="Notes" r:id="r1"/><sheet name="Counts" r:id="r2"/></sheets></workbook>"#.to_string()),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{}{}</Relationships>", link(1), link(2))),
        ("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.into()),
        ("xl/worksheets/sheet1.xml", sheet(format!(r#"<row r="1">{}</row>"#, text("A1", "Notes")))),
        ("xl/worksheets/sheet2.xml", sheet(counts)),
    ];

    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_spreadsheet_is_read_with_its_dates() {
    let read = |bytes: &[u8]| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("pond.xlsx"), bytes).unwrap();
        let origin = Origin::File(folder.path().join("pond.yaml"));
        let document = Document::parse("model: N' = 1\ndata: pond.xlsx", origin).unwrap();
        let found = document.experiments(&document.study().unwrap().problem);
        found.unwrap().map_err(|error| error.message.to_string())
    };

    let found = read(&workbook("")).unwrap().remove(0);
    assert_eq!(
        format!("{:?}", found.series[0].1),
        "[[0.0, 1.125], [1.0, NaN], [4.5, 45.0]]"
    );
    assert_eq!(found.provenance.sheet.as_deref(), Some("Counts"));

    let far_corner = workbook(r#"<c r="XFD1048576"><v>1</v></c>"#);
    assert!(read(&far_corner).unwrap_err().contains("too large"));
    assert!(read(&workbook("")[..200]).unwrap_err().contains("damaged"));
}

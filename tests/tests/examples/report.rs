use stage_tests::{example, run};

#[test]
fn the_report_goes_to_any_writer_and_passes_on_its_errors() {
    let source = example::output("report", &["type:text:6", "count:number:5", "done:flag:4"]);
    let main = r#"fn main() {
        let rows = [Row { r#type: "é".into(), count: -12, done: true }, Row { r#type: "too long".into(), count: 7, done: false }];
        write_report(&mut std::io::stdout(), &rows).unwrap();
        assert!(write_report(&mut &mut [0u8; 25][..], &rows).is_err());
    }"#;
    assert_eq!(run(&source, main), "type  |count|done|\né     |  -12|yes |\ntoo long|    7|no  |\n");
    assert!(source.contains("fn write_report<W: std::io::Write>("));
    example::refuses("report", &["count:float:3"], "usage");
}

//! What `compile` says when rustc refuses the code.

use stage_runtime::prelude::*;

stage! {
    const BOTH: u32 = line!() + 1;
    fn both(s: Code<String>) -> Code<(String, String)> { next<(prev<s>, prev<s>)> }

    const HELPER: u32 = line!() + 1;
    fn helper() -> &'static str {
        let [name]: [&str; (module_path!().len() == "compile::reports".len()) as usize] = ["host"];
        name
    }

    #[test]
    fn an_error_names_the_quotes_and_shows_the_generated_line() {
        let line = line!() + 1;
        let text = next<|größe: String| prev<both(
            next<größe>
        )>>;
        let code = next<|| { let padding = "é; é"; prev<text>(padding.into()) }>;
        let error = code.compile().unwrap_err();
        let report = error.to_string();
        let lines: Vec<&str> = report.lines().map(|line| line.strip_prefix("  ").unwrap_or(line)).collect();
        assert_eq!(error.kind(), ErrorKind::Compile);
        assert!(lines[1].starts_with(&format!("{}:{}: error[E0382]: use of moved value", file!(), line + 1)), "{report}");
        let marked: String = lines[2].chars().skip(lines[3].find('^').unwrap()).collect();
        assert!(lines[2].contains("(größe, größe)") && !lines[2].contains('}') && marked.starts_with("größe)"), "{report}");
        let spliced = [BOTH, line, line + 3].map(|line| format!("    spliced into the quote at {}:{line}", file!()));
        assert_eq!(lines[4..], spliced);
    }

    #[test]
    fn an_error_in_a_copied_item_names_the_item() {
        let report = next<|| helper()>.compile().unwrap_err().to_string();
        assert!(report.contains(&format!("{}:{HELPER}: error[E0", file!())), "{report}");
    }
}

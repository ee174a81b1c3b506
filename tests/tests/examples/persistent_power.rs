//! The `persistent_power` example.

use stage_examples::persistent_power::power_b;
use stage_tests::{Program, example};

#[test]
fn a_box_runs_at_its_own_stage() {
    for n in 0..8 {
        assert_eq!(power_b(n).run()(3), 3i64.pow(n));
    }
}

#[test]
fn the_printed_functions_run_at_the_next_two_stages() {
    let main = r#"fn main() {
        assert_eq!([power_b(2), power_c(3), power_cb().run()(4)], [16, 81, 256]);
        let (now, later) = now_and_later();
        assert_eq!(now, 625);
        print!("{}", later.to_source().unwrap());
    }"#;
    let later = Program::new(&example::output("persistent_power", &["4"]), main).staged().run();
    stage_tests::run("", &format!("fn main() {{ #[allow(unused)] let later = {later}; assert_eq!(later, 6561); }}"));
    example::refuses("persistent_power", &["20"], "from 0 to 19");
}

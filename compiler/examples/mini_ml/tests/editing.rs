//! An edit generates only what it must, and gives the C of a fresh start.

use super::{assert_header, assert_prints, compiled};
use crate::project::{Project, Update};
use crate::{DEMO, DEMO_EDIT};

fn edit(project: &mut Project, source: &str) -> Update {
    let update = project.edit(source).unwrap();
    assert_eq!(project.c_source(), compiled(source).c_source());
    update
}

#[test]
fn an_edit_regenerates_one_function() {
    let mut project = Project::new();
    let update = edit(&mut project, DEMO);
    assert_eq!(update.regenerated, ["main", "map", "scale_all", "scale_all$scale", "sum"]);
    assert_prints(&project, &["scaled:", "7", "14", "21", "42"]);

    let update = edit(&mut project, &DEMO.replace(DEMO_EDIT.0, DEMO_EDIT.1));
    assert_eq!(update.regenerated, ["scale_all$scale"]);
    assert!(update.retyped.is_empty() && update.removed.is_empty());
    assert_prints(&project, &["scaled:", "8", "15", "22", "45"]);
}

#[test]
fn a_new_definition_moves_every_id_and_regenerates_no_other() {
    let mut project = compiled(DEMO);
    let update = edit(&mut project, &format!("let first flag = if flag then 1 else 2\n{DEMO}"));
    assert_eq!(update.regenerated, ["first"]);
    assert!(update.retyped.is_empty());

    let update = edit(&mut project, DEMO);
    assert_eq!(update.removed, ["first"]);
    assert!(update.regenerated.is_empty() && update.retyped.is_empty());
}

#[test]
fn a_new_type_reaches_functions_whose_code_is_the_same() {
    let rest = "let pass x = show x; x  let main = pass sample; 0";
    let mut project = compiled(&format!("let sample = 1 let show x = print x; 0 {rest}"));
    assert_header(&project, "pass", "int64_t ml_pass(int64_t v1_x)");

    let update = edit(&mut project, &format!("let sample = \"a\" let show x = say x; 0 {rest}"));
    assert_eq!(update.regenerated, ["sample", "show"]);
    assert_eq!(update.retyped, ["main", "pass"]);
    assert_header(&project, "pass", "const char *ml_pass(const char *v1_x)");
    assert_prints(&project, &["a", "0"]);
}

#[test]
fn a_new_arity_reaches_a_caller_whose_code_is_the_same() {
    let rest = "let main = let g = f 16 in g 1 + g 2";
    let mut project = compiled(&format!("let f a b = a + b {rest}"));
    let update = edit(&mut project, &format!("let f a b = isqrt a + b {rest}"));
    assert_eq!(update.retyped, ["main"]);
    assert_prints(&project, &["11"]);
}

#[test]
fn a_faulty_edit_keeps_the_last_good_program() {
    let mut project = compiled(DEMO);
    let before = project.c_source();
    for faulty in ["let main = (", "let main = true", "let main = let a = 1 and a = 2 in a"] {
        assert!(project.edit(faulty).is_err());
        assert_eq!(project.c_source(), before);
    }
    assert!(edit(&mut project, DEMO).regenerated.is_empty());
}

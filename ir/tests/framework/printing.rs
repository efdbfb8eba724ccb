//! Large terms as text.

use crate::binders::{ml, random_trees};

#[test]
fn parts_line_up_under_their_bracket() {
    let long = "(app (app (var @a-rather-long-name) (var @another-long-name)) (var @a-third-name))";
    let text = format!(
        "(rec [[even (lam [n] {long})] [odd (var even)]] (let a (var odd) (let b (var a) {long})))"
    );
    let tree: ml::Tree = text.parse().unwrap();
    let expected = "\
(rec [[even
       (lam [n]
         (app (app (var @a-rather-long-name) (var @another-long-name))
           (var @a-third-name)))]
      [odd (var even)]]
  (let a (var odd)
  (let b (var a)
    (app (app (var @a-rather-long-name) (var @another-long-name))
      (var @a-third-name)))))";
    assert_eq!(format!("{tree:#}"), expected);
    assert_eq!((format!("{tree:?}"), format!("{tree:#?}")), (text, expected.to_owned()));
}

#[test]
fn broken_lines_read_back_and_the_text_stays_linear() {
    for tree in random_trees() {
        assert_eq!(format!("{tree:#}").parse::<ml::Tree>().unwrap().to_string(), tree.to_string());
    }
    let text = format!("{}(var x){}", "(lam [x] (set x ".repeat(20_000), "))".repeat(20_000));
    assert!(format!("{:#}", text.parse::<ml::Tree>().unwrap()).len() < 10 * text.len());
}

#[test]
fn debug_shows_the_arenas_of_a_tree_that_has_a_cycle() {
    let other: ml::Tree = "(var x)".parse().unwrap();
    let mut out = ml::Builder::new();
    let root = out.app(other.root(), other.root());
    assert!(format!("{:?}", out.finish(root)).contains("App(#0, #0)"));
}

//! Trees through serde.
#![allow(missing_docs)]

use nanolift_ir::stages::source;
use nanolift_ir::{language, pass};
use serde::{Deserialize, Serialize};

/// It has neither `Display` nor `FromStr`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Colour {
    red: u8,
}

language! {
    #[derive(Serialize, Deserialize)]
    mod painted {
        Expr { Var(name: Var); Paint(colour: Colour, parts: NonEmpty<Part>); }
        Part { Named(name: Binder, body: Expr) binds name in body; }
    }
}

const STORED: &str = concat!(
    r#"{"nodes":{"Expr":[[5,{"Var":0}],[7,{"Paint":[{"red":9},[0]]}]],"Part":[[6,{"Named":[0,0]}]]},"#,
    r#""variables":[["x",4,"Local"]],"root":1}"#,
);

pass! { fn unchanged(input: painted) -> painted {} }

#[test]
fn a_stored_tree_keeps_its_terminals_origins_and_variables() {
    let tree: painted::Tree = serde_json::from_str(STORED).unwrap();
    assert_eq!(tree.to_string(), "(paint |Colour { red: 9 }| [(named x (var x))])");
    assert_eq!(serde_json::to_string(&unchanged(&tree)).unwrap(), STORED);
}

#[test]
fn a_stage_of_any_depth_comes_back_equal() {
    let text =
        format!("{}(const |\"a b\"|){}", "(binary + (var @x) ".repeat(50_000), ")".repeat(50_000));
    let tree: source::Tree = text.parse().unwrap();
    assert!(
        serde_json::from_str::<source::Tree>(&serde_json::to_string(&tree).unwrap()).unwrap()
            == tree
    );
}

#[test]
fn ids_that_make_no_sense_are_refused() {
    for (right, wrong, message) in [
        (r#""root":1"#, r#""root":2"#, "is missing"),
        (r#""Var":0"#, r#""Var":1"#, "is missing"),
        ("[0,0]", "[0,1]", "not older"),
        ("[0,0]}]", r#"[0,0]}],[6,{"Named":[0,8]}]"#, "is missing"),
        (",[0]]", ",[]]", "may not be empty"),
    ] {
        let error =
            serde_json::from_str::<painted::Tree>(&STORED.replace(right, wrong)).unwrap_err();
        assert!(error.to_string().contains(message), "{wrong}: {error}");
    }
}

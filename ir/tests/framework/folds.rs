//! `fold!`.

use std::collections::BTreeSet;

use nanolift_ir::{Origin, Table, Var, fold, language};

language! {
    mod typed {
        Expr {
            Var(name: Var);
            Int(value: i64);
            Less(left: Expr, right: Expr);
            If(test: Expr, then: Expr, otherwise: Expr);
            Let(definitions: [(Binder, Option<Type>, Expr)], body: Expr) binds sequential definitions in body;
        }
        Type { Number; Truth; TypeOf(value: Expr); }
    }
}

const TERM: &str = "(let [[a [(number)] (int 1)] [b [(type-of (var a))] (int 7)]]
    (if (less (var a) (var b)) (var b) (int 0)))";

fn term(text: &str) -> typed::Tree {
    text.parse().unwrap()
}

fold! { fn integers(input: typed) -> Vec<i64> { Int(value) => vec![*value], } }
fold! { fn names(input: typed) -> BTreeSet<&str> { Var(name) => [self.input.vars().name(name).as_str()].into(), } }
fold! { fn has(input: typed, wanted: i64) -> bool { Int(value) => *value == self.wanted, } }

#[test]
fn a_form_without_an_arm_combines_its_children_in_order() {
    let tree = term(TERM);
    assert_eq!(integers(&tree), [1, 7, 0]);
    assert_eq!(names(&tree), ["a", "b"].into());
    assert!(has(&tree, 7) && !has(&tree, 8));
}

fold! {
    fn heights(input: typed) -> Table<typed::ExprId, u32> {
        combine(0, u32::max);
        around Expr => 1 + self.expr_form(id),
    }
}

fold! {
    fn uses(input: typed) -> Table<Var, u32> {
        state counts: Table<Var, u32>;
        return counts;
        Var(name) => self.counts[name] += 1,
    }
}

#[test]
fn a_fold_can_return_a_table_of_its_results_or_its_state() {
    let tree = term(TERM);
    let heights = heights(&tree);
    let all = tree.nodes::<typed::Expr>().map(|(id, _)| heights[id]);
    assert_eq!(Vec::from_iter(all), [1, 1, 1, 1, 1, 2, 1, 1, 3, 4]);
    assert_eq!(Vec::from_iter(tree.vars().iter().map(|var| uses(&tree)[var])), [2, 2]);
}

#[test]
fn a_fold_is_safe_at_any_depth() {
    let depth = 300_000;
    let tree = term(&format!("{}(int 0){}", "(less (int 1) ".repeat(depth), ")".repeat(depth)));
    assert_eq!(heights(&tree)[tree.root()], depth as u32 + 1);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Number,
    Truth,
}

fold! {
    fn check(input: typed) -> Result<Kind, String> {
        exhaustive;
        state kinds: Table<Var, Option<Kind>>;

        Var(name) => self.kinds[name].ok_or("unbound")?,
        Int(_) | Number => Kind::Number,
        Truth | Less([Kind::Number], [Kind::Number]) => Kind::Truth,
        If([Kind::Truth], [then], [otherwise]) if then == otherwise => then,
        Less(..) | If(..) => return Err("mismatch".into()),
        Let(definitions, body) => {
            for &(name, wanted, value) in definitions {
                let kind = self.expr(value)?;
                if let Some(wanted) = wanted && self.type_(wanted)? != kind {
                    return Err(format!("`{}` is a {kind:?}", self.input.vars().name(name)));
                }
                self.kinds[name] = Some(kind);
            }
            self.expr(body)?
        }
        TypeOf([kind]) => kind,
    }
}

#[test]
fn a_type_checker_is_a_fold() {
    assert_eq!(check(&term(TERM)), Ok(Kind::Number));
    let failure = check(&term(&TERM.replace("(int 0)", "(less (int 0) (int 1))"))).unwrap_err();
    assert_eq!(
        (failure.to_string(), failure.origin),
        ("mismatch".into(), Origin(TERM.find("(if").unwrap() as u32))
    );
    assert_eq!(
        check(&term(&TERM.replace("number", "truth"))).unwrap_err().error,
        "`a` is a Number"
    );
}

fold! {
    /// It never meets a `Type`, and so needs no arm for one.
    fn to_c(input: typed) -> String {
        exhaustive;
        Var(name) => self.input.vars().name(name).to_string(),
        Int(value) => value.to_string(),
        Less([left], [right]) => format!("{left} < {right}"),
        If([test], [then], [otherwise]) => format!("{test} ? {then} : {otherwise}"),
        Let(definitions, [body]) => {
            let each = definitions.map(|&(name, _, value)| {
                format!("{} = {}, ", self.input.vars().name(name), self.expr(value))
            });
            format!("({}{body})", each.concat())
        }
    }
}

#[test]
fn a_code_generator_is_a_fold() {
    assert_eq!(to_c(&term(TERM)), "(a = 1, b = 7, a < b ? b : 0)");
}

fold! {
    fn scaled(input: typed, node: i64) -> Vec<i64> { start Expr; Int(value) => vec![value * self.node], }
}
fold! {
    fn type_name(input: typed) -> Result<&'static str, ()> {
        start Type;
        exhaustive;
        Number => "number",
        Truth => "truth",
        TypeOf(_) => return Err(()),
    }
}
fold! {
    fn depths(input: typed) -> Table<typed::ExprId, usize> {
        start Expr;
        inherit depth: usize = 1;
        around Expr => { self.expr_form(id, depth + 1); depth }
    }
}
fold! { fn refuse(input: typed) -> Result<(), ()> { start Type; root => { let _ = id; Err(())? } } }

#[test]
fn a_fold_starts_at_the_node_that_it_is_given() {
    let tree = term("(less (int 1) (less (int 2) (int 3)))");
    let typed::Expr::Less(left, right) = tree[tree.root()] else { panic!() };
    assert_eq!(scaled(&tree, right, 10), [20, 30]);
    assert_eq!(scaled(&tree, tree.root(), 1), [1, 2, 3]);
    let depths = depths(&tree, right);
    assert_eq!([depths[tree.root()], depths[left], depths[right]], [0, 0, 1]);
}

#[test]
fn a_fold_starts_at_another_nonterminal_than_the_root() {
    let tree = term(TERM);
    let types = Vec::from_iter(tree.nodes::<typed::Type>().map(|(id, _)| id));
    assert_eq!(type_name(&tree, types[0]), Ok("number"));
    assert_eq!(type_name(&tree, types[1]).unwrap_err().origin, tree.origin(types[1]));
    assert_eq!(refuse(&tree, types[0]).unwrap_err().origin, tree.origin(types[0]));
}

#[test]
fn every_integer_type_adds_up() {
    macro_rules! check {
        ($($integer:ident)*) => {$({
            fold! { fn sum(input: typed) -> $integer { Int(value) => value.to_string().parse().unwrap(), } }
            assert_eq!(sum(&term(TERM)), 8);
        })*};
    }
    check!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
}

nanolift_ir::pass! {
    fn cleared(input: typed) -> typed { synthesize i64; Int(value) => (build!(Int(0)), *value), }
}

#[test]
fn a_pass_synthesizes_a_signed_sum() {
    assert_eq!(cleared(&term("(less (int 2) (int -5))")).1, -3);
}

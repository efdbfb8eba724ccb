//! What the release b00b85a compiled and ran rightly still does. Each `expect` holds a warning to
//! be there, and elsewhere there must be none.
#![deny(deprecated, unfulfilled_lint_expectations)]

use nanolift_ir::{Var, language, pass};

language! { mod sums { Expr { Num(value: i64); Neg(a: Expr); Sub(left: Expr, right: Expr); List(items: [Expr]); } } }

const SUM: &str = "(sub (neg (num 1)) (list [(num 2) (num 3)]))";

fn sum() -> sums::Tree {
    SUM.parse().unwrap()
}

macro_rules! transform {
    ($pass:ident, $child:ident) => {
        let $child = $pass.expr($child);
    };
}

pass! {
    fn by_assignment(input: sums) -> sums {
        Sub(mut left, mut right) => {
            (left, right) = (self.expr(left), self.expr(right));
            self.out.sub(left, right)
        }
    }
}
pass! { fn by_helper(input: sums) -> sums { Neg(mut a) => { self.step(&mut a); self.out.neg(a) } } }
pass! { fn by_macro(input: sums) -> sums { Neg(a) => { transform!(self, a); self.out.neg(a) } } }

impl ByHelper<'_> {
    fn step(&mut self, child: &mut sums::ExprId) {
        *child = self.expr(*child);
    }
}

#[test]
fn a_child_may_be_transformed_in_place() {
    assert_eq!(by_macro(&by_helper(&by_assignment(&sum()))).to_string(), SUM);
}

pass! {
    #[expect(deprecated)]
    fn by_method(input: sums) -> sums {
        Neg(mut a) => {
            let new = self.expr(a);
            a.clone_from(&new);
            self.out.neg(a)
        }
    }
}

#[test]
fn a_child_that_only_seems_to_be_of_the_input_draws_a_warning() {
    assert_eq!(by_method(&sum()).to_string(), SUM);
}

language! { mod shifted extends sums { Expr { Sub(from: Expr, left: Expr); } } }
language! { mod swapped extends sums { Expr { + Tag(a: u32, b: Expr); } } }
language! { mod swapped_back extends swapped { Expr { Tag(b: u32, a: Expr); } } }

pass! { #[expect(deprecated)] fn shift(input: sums) -> shifted {} }
pass! { #[expect(deprecated)] fn swap(input: swapped) -> swapped_back {} }

#[test]
fn fields_keep_their_positions_if_their_names_do_not_fit() {
    assert_eq!(shift(&sum()).to_string(), SUM);
    assert_eq!(swap(&"(tag 1 (num 2))".parse().unwrap()).to_string(), "(tag 1 (num 2))");
}

language! { mod plain { Expr { Var(x: Var); Let(all: [(Binder, Expr)], body: Expr) binds all in body; } } }
language! { mod rec extends plain { Expr { Let(all: [(Binder, Expr)], body: Expr) binds recursive all in body; } } }

pass! { #[expect(deprecated)] fn to_letrec(input: plain) -> rec {} }

#[test]
fn a_form_whose_binds_differ_has_a_default_arm() {
    let term: plain::Tree = "(let [[x (var y)]] (var x))".parse().unwrap();
    assert_eq!(to_letrec(&term.renamed()).to_string(), term.to_string());
}

language! { mod lambdas { Expr { Var(x: Var); Lam(x: Binder, body: Expr) binds x in body; } } }

pass! {
    #[expect(deprecated)]
    fn to_innermost(input: lambdas, outermost: Var) -> lambdas {
        inherit innermost: Var = outermost;
        Var(_) => self.out.var(innermost),
        Lam(innermost, [body]) => self.out.lam(innermost, body),
    }
}

#[test]
fn a_field_may_replace_the_context() {
    let term: lambdas::Tree = "(lam x (lam y (var x)))".parse().unwrap();
    let lambdas::Expr::Lam(x, _) = term[term.root()] else { panic!("it is a lambda") };
    assert_eq!(to_innermost(&term, x).to_string(), "(lam x (lam y (var y)))");
}

pass! {
    #[expect(deprecated)]
    fn says_it_twice(input: sums) -> sums {
        Expr -> Expr;
        Expr -> Expr;
        root => self.out.num(0),
        root => self.expr(id),
        around Expr => self.expr_form(id),
        around Expr => self.out.num(0),
    }
}

#[test]
fn the_last_root_and_the_first_around_count() {
    assert_eq!(says_it_twice(&sum()).to_string(), SUM);
}

#[allow(non_snake_case)]
mod capitals {
    use super::*;

    pass! {
        #[expect(deprecated)]
        pub fn mirror(input: sums) -> sums {
            Sub([M], N) => {
                let N = self.expr(N);
                self.out.sub(N, M)
            }
            List([Items]) => self.out.list(Vec::from_iter(Items.iter().rev().copied())),
        }
    }
}

#[test]
fn a_variable_may_start_with_a_capital() {
    assert_eq!(
        capitals::mirror(&sum()).to_string(),
        "(sub (list [(num 3) (num 2)]) (neg (num 1)))"
    );
}

language! { mod optional { Expr { Leaf(size: Option<u32>); Maybe(child: Option<Expr>); } } }

macro_rules! empty {
    () => {
        None | Some(0)
    };
}

pass! { fn fill(input: optional) -> optional { Leaf(empty!()) => self.out.leaf(Some(1)), } }
pass! {
    #[expect(deprecated)]
    fn prune(input: optional) -> optional { bottom_up; Maybe(Some(_child)) => self.out.leaf(None), }
}

#[test]
fn a_field_may_have_any_pattern_of_rusts() {
    let pruned = prune(&"(maybe [(maybe [])])".parse().unwrap());
    assert_eq!(fill(&pruned).to_string(), "(leaf [1])");
}

language! {
    #[expect(deprecated)]
    mod refs { Expr { Num(value: i64); Again(earlier: ExprId); Both(a: Expr, b: Expr); } }
}
language! { mod more_refs extends refs { Expr { + Others(earlier: Vec<self::ExprId>); } } }

#[test]
fn a_terminal_may_hold_an_id() {
    let mut out = refs::Builder::new();
    let one = out.num(1);
    let again = out.again(one);
    let root = out.both(one, again);
    assert_eq!(out.finish(root).size(), 3);

    let mut out = more_refs::Builder::new();
    let unseen = out.num(1);
    let root = out.others(vec![unseen]);
    assert_eq!(out.finish(root).size(), 1);
}

mod own_build {
    use super::*;

    macro_rules! build {
        (Zero, $out:expr) => {
            $out.num(0)
        };
        (Num($out:expr, $value:expr)) => {
            $out.num($value)
        };
        (Seven) => {
            7
        };
    }

    pass! { pub fn zero(input: sums) -> sums { Neg(_) => build!(Zero, self.out), } }
    pass! {
        #[expect(deprecated)]
        pub fn seven(input: sums) -> sums { List(_) => build!(Num(self.out, build!(Seven))), }
    }
}

#[test]
fn a_hosts_own_build_stays_the_hosts() {
    assert_eq!(own_build::seven(&own_build::zero(&sum())).to_string(), "(sub (num 0) (num 7))");
}

#[allow(non_upper_case_globals, dead_code)]
mod among_constants {
    macro_rules! constants {
        ($($name:ident)*) => { $(const $name: () = ();)* };
    }
    constants!(arenas builder child count d each error keyword root space text tree value var visitor);

    nanolift_ir::language! {
        #[described]
        pub mod terms {
            Expr {
                Var(x: Var);
                Num(n: i64);
                #[call] Call(f: Expr, xs: [Expr]);
                Case(p: Pattern, body: Expr) binds p in body;
            }
            Pattern { Bind(x: Binder); }
        }
    }
    nanolift_ir::pass! { pub fn same(input: terms) -> terms { bottom_up; } }
}

#[test]
fn generated_names_do_not_meet_the_hosts_constants() {
    let text = "(case (bind x) (call (var x) [(num 1)]))";
    assert_eq!(among_constants::same(&text.parse().unwrap()).to_string(), text);
}

//! A description from a declaration is the one that would be written by hand.

use nanolift_ir::plan::{Behaviour, Describe, Description, Ir, Size};
use nanolift_ir::{AnyId, Var, language};

language! {
    mod annotated {
        Expr {
            Var(name: Var);
            #[literal] Int(value: i64);
            #[function] Fun(parameters: [(Binder, Type)], body: Expr) binds parameters in body;
            #[call] Call(callee: Expr, first: Expr, rest: [Expr]);
            #[call] Named(callee: Var, arguments: [Expr]);
            #[call] Flat(callee: Var, arguments: [Var]);
            #[definition] Where(body: Expr, name: Binder, value: Expr) binds name in body;
            #[definition] Fix(name: Binder, value: Expr, body: Expr) binds name in value, body;
            #[definition] Let(all: [(Binder, Type, Expr)], body: Expr) binds all in body;
            #[definition] Rec(all: [(Binder, Expr)], body: Expr) binds recursive all in body;
            #[arithmetic] #[does(if *divides { FAILS } else { NOTHING })]
            Binary(divides: bool, #[once] left: Expr, #[once] right: Expr);
            #[constructor(!*is_mutable)] Tuple(is_mutable: bool, #[once] fields: [Expr]);
            #[does(NOTHING)] #[yields(Small)] Set(#[assigns] name: Var, #[once] value: Expr);
            While(#[repeated] test: Expr, #[repeated] body: Expr);
            Case(#[once] subject: Expr, #[branch] arms: [Arm]);
            Generic(parameter: Binder<types>, body: Expr) binds parameter in body;
            Unknown(first: Var, second: Var, rest: Option<Expr>);
        }
        Arm { Arm(pattern: Pattern, #[maybe] guard: Expr, body: Expr) binds pattern in guard, body; }
        Pattern { Bind(name: Binder); Or(left: Pattern, right: Pattern); }
        Type { Named(name: Var<types>); }
    }
}
language! {
    #[described]
    mod derived extends annotated {}
}

use derived::{Arm, Expr, Pattern};

struct ByHand<'t>(&'t derived::Tree);

impl ByHand<'_> {
    fn binders(&self, pattern: derived::PatternId) -> Vec<Var> {
        match self.0[pattern] {
            Pattern::Bind(name) => vec![name],
            Pattern::Or(left, right) => [self.binders(left), self.binders(right)].concat(),
        }
    }
}

impl Ir for ByHand<'_> {
    type Node = AnyId<derived::Language>;
    type Var = Var;

    fn describe(&self, node: Self::Node, d: &mut Describe<'_, Self>) {
        match self.0[node.get::<Expr>().unwrap()] {
            Expr::Var(name) => d.variable(name),
            Expr::Int(_) => d.literal(),
            Expr::Fun(ref parameters, body) => d.function(parameters.map(|each| each.0), body),
            Expr::Call(callee, first, ref rest) => d.call(callee, [&[first], &rest[..]].concat()),
            Expr::Named(callee, ref arguments) => d.call_named(callee, arguments.clone()),
            Expr::Flat(callee, ref arguments) => d.call_variables(callee, arguments),
            Expr::Where(body, name, value) => d.bind(name, value, body),
            Expr::Fix(name, value, body) => d.bind_recursive([(name, value)], body),
            Expr::Let(ref all, body) => d.bind_parallel(all.map(|each| (each.0, each.2)), body),
            Expr::Rec(ref all, body) => d.bind_recursive(all.clone(), body),
            Expr::Binary(true, a, b) => d.arithmetic([a, b]).is(Behaviour::FAILS),
            Expr::Binary(false, a, b) => d.arithmetic([a, b]),
            Expr::Tuple(true, ref fields) => d.each(fields.clone()),
            Expr::Tuple(false, ref fields) => d.constructor(fields.clone()),
            Expr::Set(name, value) => {
                d.once(value).assigns(name).is(Behaviour::NOTHING).yields(Size::Small)
            }
            Expr::While(test, body) => d.repeated(test).repeated(body),
            Expr::Case(subject, ref arms) => arms.iter().fold(d.once(subject), |d, &arm| {
                let Arm::Arm(pattern, guard, body) = self.0[arm];
                d.binding(self.binders(pattern), |d| d.maybe(guard).branch(body))
            }),
            Expr::Generic(_, body) => d.maybe(body).stays(),
            Expr::Unknown(first, second, rest) => d.uses([first, second]).children(rest),
        };
    }
}

#[test]
fn each_annotation_says_what_its_method_says() {
    let text = "(fun [[a (named t)] [b (named t)]] (call (var a) (int 1) [
        (named f [(var a) (flat f [a b])])
        (where (var a) a (var a))
        (fix a (var a) (var a))
        (let [[a (named t) (var b)] [b (named t) (var a)]] (rec [[a (var b)] [b (var a)]] (var a)))
        (binary true (var a) (binary false (var b) (int 2)))
        (tuple true [(tuple false [(var a)])])
        (while (var a) (set b (var a)))
        (case (var a) [(arm (or (bind a) (bind a)) (var a) (var b)) (arm (bind b) (var a) (var b))])
        (generic t (unknown a b [(var a)]))]))";
    let tree: derived::Tree = text.parse().unwrap();
    let generated = Description::of(&tree, tree.root()).unwrap();
    assert_eq!(generated, Description::of(&ByHand(&tree), tree.root()).unwrap());
    assert_eq!(
        Vec::from_iter(generated.globals().map(|&var| tree.vars().name(var).as_str())),
        ["f"]
    );
}

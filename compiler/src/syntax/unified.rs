//! One language that holds every stage, so that there is one printer and one evaluator.

use std::any::Any;
use std::sync::Arc;

use nanolift_ir::stages::{
    Calls, Level, abstracted, closures, floated, grouped, lifted, marked, merged, separated, source,
};
use nanolift_ir::{AnyTree, Name, NonEmpty, Origin, Role, Var, language, pass};
use nanolift_passes::Code;

language! {
    pub(crate) mod all extends closures {
        Expr {
            + Lam(parameters: NonEmpty<Binder>, calls: Calls, body: Expr) binds parameters in body;
            + NoFloat(body: Expr);
            + Define(combinators: NonEmpty<Combinator>, body: Expr);
            /// Says how far the `let` or `letrec` inside it is to float.
            + Floating(level: Level, definition: Expr);
        }
    }
}

pub(crate) fn from_code(code: &Code) -> all::Tree {
    match code {
        Code::Lifted(tree) => from_lifted(tree),
        Code::Closures(tree) => from_closures(tree),
    }
}

/// A stage's tree, as itself and in the common language.
pub(crate) fn from_stage(
    tree: &dyn AnyTree,
    name: &Name,
) -> Option<(Arc<dyn Any + Send + Sync>, all::Tree)> {
    macro_rules! first_that_fits {
        ($($language:ident => $convert:expr,)*) => {$(
            if let Some(tree) = tree.downcast::<$language::Language>() {
                return Some((Arc::new(tree.clone()), $convert(tree)));
            }
        )*};
    }
    first_that_fits! {
        source => |tree| from_source(tree, name),
        grouped => |tree| from_grouped(tree, name),
        separated => |tree| from_separated(tree, name),
        marked => |tree| from_marked(tree, name),
        floated => |tree| from_floated(tree, name),
        merged => |tree| from_merged(tree, name),
        abstracted => from_abstracted,
        lifted => from_lifted,
        closures => from_closures,
    }
    None
}

impl all::Builder {
    fn definition(
        &mut self,
        name: &Name,
        body: all::ExprId,
        constants: &[(Var, all::ExprId)],
    ) -> all::UnitId {
        let name = self.vars_mut().add(name, Origin::default(), Role::Global);
        let own = self.code(name, [], body);
        let all =
            NonEmpty::of(own, constants.iter().map(|&(name, value)| self.code(name, [], value)));
        self.whole(all)
    }
}

pass! {
    fn from_source(input: source, name: &Name) -> all {
        root => { let body = self.expr(id); self.out.definition(self.name, body, &[]) }
        Let([group], [body]) => group.iter().rfold(body, |body, &(name, value)| self.out.let_(name, value, body)),
    }
}

pass! {
    fn from_grouped(input: grouped, name: &Name) -> all {
        root => { let body = self.expr(id); self.out.definition(self.name, body, &[]) }
    }
}

pass! {
    fn from_separated(input: separated, name: &Name) -> all {
        root => { let body = self.expr(id); self.out.definition(self.name, body, &[]) }
        Lam(parameter, calls, [body]) => self.out.lam(NonEmpty::one(parameter), *calls, body),
    }
}

pass! {
    fn from_marked(input: marked, name: &Name) -> all {
        root => { let body = self.expr(id); self.out.definition(self.name, body, &[]) }
        Lam(parameter, calls, [body]) => self.out.lam(NonEmpty::one(parameter), *calls, body),
        Float(level, _, name, [value], [body]) => {
            let definition = self.out.let_(name, value, body);
            self.out.floating(*level, definition)
        }
        FloatGroup(level, [group], [body]) => {
            let definition = self.out.letrec(group, body);
            self.out.floating(*level, definition)
        }
    }
}

pass! {
    fn from_floated(input: floated, name: &Name) -> all {
        Whole([constants], [body]) => self.out.definition(self.name, body, &constants),
        Lam(parameter, calls, [body]) => self.out.lam(NonEmpty::one(parameter), *calls, body),
    }
}

pass! {
    fn from_merged(input: merged, name: &Name) -> all {
        Whole([constants], [body]) => self.out.definition(self.name, body, &constants),
    }
}

pass! { fn from_abstracted(input: abstracted) -> all {} }
pass! { fn from_lifted(input: lifted) -> all {} }
pass! { fn from_closures(input: closures) -> all {} }

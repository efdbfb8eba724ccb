//! `surface` → `surface`: keeps one of each closed function that repeats, under a name.
//!
//! ```text
//! \a -> Pair (let id = \x -> x in id a) (\y -> y)
//! \a -> let id = \x -> x in Pair (id a) id
//! ```
//!
//! The bindings stand just inside the parameters of their region, so that it keeps its arity.

use nanolift_ir::stages::surface::{self, Expr, ExprId};
use nanolift_ir::{NonEmpty, Table, Var, pass, stack};
use rustc_hash::FxHashMap;

use super::repeats::{Occurrence, Repeats};

/// A name, its origin and its value.
type Definition = (Var, u32, ExprId);

pass! {
    /// Names what `repeats` found.
    pub fn bind_repeats(input: surface, repeats: &Repeats) -> surface {
        // The variable that stands for each occurrence.
        state names: FxHashMap<ExprId, Var>;
        // The functions of each region, until they are bound.
        state unbound: FxHashMap<Option<ExprId>, Vec<Definition>>;
        // The function that a name in scope was bound to. An alias would hide it from its calls.
        state functions: Table<Var, Option<Var>>;

        root => {
            self.name_functions();
            let outermost = self.unbound.remove(&None).unwrap_or_default();
            self.binding(outermost, id)
        }
        Var(name) => self.out.var(self.functions[name].unwrap_or(name)),
        Lam(..) if let Some(&name) = self.names.get(&id) => self.out.var(name),
        Lam(..) => self.binding(Vec::new(), id),
        Let(definitions, body) => {
            let others = self.others(definitions);
            let body = self.under(self.aliases(definitions), |this| this.expr(body));
            others.map_or(body, |others| self.out.let_(others, body))
        }
        Letrec(definitions, body) => self.under(self.aliases(definitions), |this| {
            let (others, body) = (this.others(definitions), this.expr(body));
            others.map_or(body, |others| this.out.letrec(others, body))
        }),
        Alt(tag, fields, body) => {
            let body = self.under(unaliased(fields), |this| this.expr(body));
            self.out.alt(*tag, fields.clone(), body)
        }
    }
}

/// Binders, each with the function that it names, if any.
type Aliases = smallvec::SmallVec<[(Var, Option<Var>); 2]>;

fn unaliased(binders: &[(Var, u32)]) -> Aliases {
    binders.iter().map(|&(name, _)| (name, None)).collect()
}

impl BindRepeats<'_> {
    fn name_functions(&mut self) {
        let (input, repeats) = (self.input, self.repeats);
        for &Occurrence { lambda, name: (like, origin), region } in &repeats.firsts {
            let name = self.out.fresh(input.vars().name(like));
            self.names.insert(lambda, name);
            self.unbound.entry(region).or_default().push((name, origin.0, lambda));
        }
        for &(copy, first) in &repeats.copies {
            self.names.insert(copy.lambda, self.names[&repeats.firsts[first].lambda]);
        }
    }

    /// The expression with these functions bound inside the lambdas that it starts with.
    fn binding(&mut self, mut functions: Vec<Definition>, id: ExprId) -> ExprId {
        if let Expr::Lam(ref parameters, body) = self.input[id] {
            functions.extend(self.unbound.remove(&Some(id)).unwrap_or_default());
            let inside = |this: &mut Self| stack::guard(|| this.binding(functions, body));
            let body = self.under(unaliased(parameters), inside);
            self.out.set_origin(self.input.origin(id));
            return self.out.lam(parameters.clone(), body);
        }
        functions.iter_mut().for_each(|(.., value)| *value = self.binding(Vec::new(), *value));
        let body = self.expr(id);
        self.out.set_origin(self.input.origin(id));
        functions.into_iter().rfold(body, |body, it| self.out.let_(NonEmpty::one(it), body))
    }

    fn under(&mut self, mut binders: Aliases, inside: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        binders.iter_mut().for_each(|(name, it)| std::mem::swap(&mut self.functions[*name], it));
        let built = inside(self);
        binders.into_iter().rev().for_each(|(name, hidden)| self.functions[name] = hidden);
        built
    }

    fn aliases(&self, definitions: &[Definition]) -> Aliases {
        definitions.iter().map(|(name, _, value)| (*name, self.names.get(value).copied())).collect()
    }

    /// The definitions that are no repeated function, transformed.
    fn others(&mut self, definitions: &[Definition]) -> Option<NonEmpty<Definition>> {
        let mut others = definitions.to_vec();
        others.retain(|(.., value)| !self.names.contains_key(value));
        others.iter_mut().for_each(|(.., value)| *value = self.expr(*value));
        NonEmpty::new(others)
    }
}

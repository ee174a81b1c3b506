//! Variables, operators, methods and macros, and the writes they make.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Macro, UnOp};

use super::super::facts::{Access, WIDTH_FACTS, last_name, listed, mentions};
use super::super::format::Format;
use super::super::graph::{DYNAMIC, Node, STATIC};
use super::super::term::{Form, Kind, Operation, Origin, Role, Stand, State, Sugar, Term, hole};
use super::super::{attributes, desugar, macros, syntax};
use super::{Analyzer, OUTLINE, Use};

pub const BORROWED: &str = "it is borrowed mutably";
pub const TARGET: &str = "it depends on the target";
const ASSIGNED: &str = "it is changed by dynamic code";

/// Methods that look into a table or a text, and give the same result through a reference to it.
const LOOKUPS: &str = "iter get contains contains_key binary_search chars bytes as_bytes find \
    starts_with ends_with windows chunks split keys values";
/// Other methods that, by the standard library's conventions, leave their receiver as it is.
const READS: &str = "len first last clone cmp partial_cmp eq ne min max abs abs_diff pow powi powf \
    sqrt signum clamp rem_euclid div_euclid div_ceil unwrap unwrap_or \
    expect into into_iter join concat trim split_first split_last split_at copied cloned";
const READ_PREFIXES: &str = "is_ to_ as_ wrapping_ checked_ saturating_ overflowing_ count_ leading_ trailing_";
/// Methods whose result holds only references into the receiver, and numbers.
const PARTS: &str = "iter enumerate rev skip find get first last split_first split_last split_at \
    strip_prefix strip_suffix unwrap expect as_deref";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guess {
    Static,
    /// Code that has not been walked yet may make it dynamic.
    Unsettled,
    Dynamic,
}

/// The operands of an expression in the order they are written, and the token that stands for it.
fn operands(expr: &mut Expr) -> (Vec<&mut Expr>, Span) {
    match expr {
        Expr::Array(it) => (it.elems.iter_mut().collect(), it.bracket_token.span.open()),
        Expr::Assign(it) => (vec![&mut it.left, &mut it.right], it.eq_token.span),
        Expr::Binary(it) => (vec![&mut it.left, &mut it.right], it.op.span()),
        Expr::Call(it) => {
            let span = it.func.span();
            ([&mut *it.func].into_iter().chain(&mut it.args).collect(), span)
        }
        Expr::Cast(it) => (vec![&mut it.expr], it.as_token.span),
        Expr::Field(it) => (vec![&mut it.base], it.member.span()),
        Expr::Index(it) => (vec![&mut it.expr, &mut it.index], it.bracket_token.span.open()),
        Expr::MethodCall(it) => ([&mut *it.receiver].into_iter().chain(&mut it.args).collect(), it.method.span()),
        Expr::Paren(it) => (vec![&mut it.expr], it.paren_token.span.open()),
        Expr::Range(it) => (it.start.iter_mut().chain(&mut it.end).map(|end| &mut **end).collect(), it.limits.span()),
        Expr::Reference(it) => (vec![&mut it.expr], it.and_token.span),
        Expr::Repeat(it) => (vec![&mut it.expr], it.bracket_token.span.open()),
        Expr::Struct(it) => {
            it.fields.iter_mut().for_each(|field| field.colon_token = Some(Default::default()));
            (it.fields.iter_mut().map(|field| &mut field.expr).chain(it.rest.as_deref_mut()).collect(), it.path.span())
        }
        Expr::Try(it) => (vec![&mut it.expr], it.question_token.span),
        Expr::Tuple(it) => (it.elems.iter_mut().collect(), it.paren_token.span.open()),
        Expr::Unary(it) => (vec![&mut it.expr], it.op.span()),
        leaf => (Vec::new(), leaf.span()),
    }
}

impl Analyzer<'_> {
    pub(super) fn variable(&mut self, id: usize, span: Span) -> Term {
        // A closure that takes or gives code cannot be handed to anything that expects a value.
        if let Some(arrow) = self.program.variables[id].arrow.map(|arrow| &self.program.arrows[arrow]) {
            self.program.graph.rule(arrow.code, arrow.residual, "it is used as a value");
        }
        self.mention(id, span)
    }

    pub(super) fn mention(&mut self, id: usize, span: Span) -> Term {
        self.capture(id);
        self.read(id);
        let variable = &mut self.program.variables[id];
        variable.uses += 1;
        let (node, opaque, nth_use) = (variable.node, variable.opaque, variable.uses);
        self.underline(span, node);
        let form = if opaque { Form::Opaque } else { Form::Value };
        Term { form, ..self.term(Kind::Variable { id, shared: STATIC, repeated: STATIC, nth_use }, node, span) }
    }

    /// Notes that `term` is passed by value.
    pub(super) fn pass(&mut self, term: &mut Term) {
        if let Kind::Variable { id, shared, repeated, .. } = &mut term.kind {
            let barrier = self.barrier(self.program.variables[*id].depth);
            (*shared, *repeated) = (barrier.control, barrier.repeats);
        }
    }

    pub(super) fn project(&mut self, term: &Term) {
        if let (Kind::Variable { id, .. }, false) = (&term.kind, self.walk.closures.iter().any(|closure| closure.moves))
        {
            self.program.variables[*id].projections += 1;
        }
    }

    /// The variables that hold the place `expr`.
    fn roots(&self, expr: &Expr, into: &mut Vec<usize>) {
        match expr {
            Expr::Field(it) => self.roots(&it.base, into),
            Expr::Index(it) => self.roots(&it.expr, into),
            Expr::Paren(it) => self.roots(&it.expr, into),
            Expr::Group(it) => self.roots(&it.expr, into),
            Expr::Unary(it) => self.roots(&it.expr, into),
            Expr::Reference(it) => self.roots(&it.expr, into),
            Expr::Tuple(it) => it.elems.iter().for_each(|place| self.roots(place, into)),
            Expr::Array(it) => it.elems.iter().for_each(|place| self.roots(place, into)),
            Expr::Struct(it) => it.fields.iter().for_each(|field| self.roots(&field.expr, into)),
            _ => into.extend(self.variable_of(expr)),
        }
    }

    /// Whether `items` is `&mut place` or `place.iter_mut()`, adapted or not, for a `mut` variable's place.
    pub(super) fn borrows_items(&self, items: &Expr) -> bool {
        let mut roots = Vec::new();
        match items {
            Expr::MethodCall(it) if listed("enumerate rev skip step_by take zip", &it.method.to_string()) => {
                return self.borrows_items(&it.receiver);
            }
            Expr::MethodCall(it)
                if listed("iter_mut chunks_mut chunks_exact_mut values_mut", &it.method.to_string()) =>
            {
                self.roots(&it.receiver, &mut roots)
            }
            Expr::Reference(it) if it.mutability.is_some() => self.roots(&it.expr, &mut roots),
            _ => {}
        }
        matches!(roots[..], [id] if self.program.variables[id].mutable)
    }

    /// Notes that the operation `by` may change the place `expr`. Only a `mut` variable can change.
    pub(super) fn write(&mut self, expr: &Expr, by: Node, rule: &'static str) {
        let mut roots = Vec::new();
        self.roots(expr, &mut roots);
        for id in roots {
            let (node, depth) = (self.program.variables[id].node, self.program.variables[id].depth);
            if self.program.variables[id].mutable {
                if matches!(self.program.variables[id].state, State::None | State::Stack(_)) {
                    let control = self.barrier(depth).control;
                    self.graph().rule(control, node, "it is changed under dynamic control");
                } else {
                    self.change(id);
                }
                self.graph().rule(by, node, rule);
                if self.walk.closures.last().is_some_and(|closure| closure.depth > depth) {
                    self.graph().rule(DYNAMIC, node, "it is changed in a closure");
                }
                self.walk.writes.push(id);
            }
        }
    }

    /// Where the references in the value of `expr` point.
    pub(super) fn origin(&self, expr: &Expr) -> Origin {
        match expr {
            Expr::Paren(it) => self.origin(&it.expr),
            Expr::Reference(it) if matches!(*it.expr, Expr::Field(_) | Expr::Index(_) | Expr::Unary(_)) => {
                self.place_origin(&it.expr)
            }
            Expr::MethodCall(it) if !self.facts.methods.contains_key(&it.method.to_string()) => {
                match self.place_origin(&it.receiver) {
                    origin if listed("as_ref as_slice as_str as_bytes", &it.method.to_string()) => origin,
                    Origin::Same | Origin::Part
                        if listed(PARTS, &it.method.to_string())
                            && (it.method != "unwrap" && it.method != "expect"
                                || matches!(*it.receiver, Expr::MethodCall(_))) =>
                    {
                        Origin::Part
                    }
                    _ => Origin::Fresh,
                }
            }
            _ => self.variable_of(expr).map_or(Origin::Fresh, |id| self.program.variables[id].origin),
        }
    }

    fn place_origin(&self, place: &Expr) -> Origin {
        match place {
            Expr::Field(syn::ExprField { base, .. }) | Expr::Index(syn::ExprIndex { expr: base, .. }) => {
                match self.place_origin(base) {
                    Origin::Fresh => Origin::Fresh,
                    _ => Origin::Part,
                }
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.place_origin(&it.expr),
            _ => self.origin(place),
        }
    }

    /// Walks operands in order and fills `shape` with them.
    fn apply(
        &mut self,
        shape: TokenStream,
        exprs: &[Expr],
        node: Node,
        control: Node,
        span: Span,
        role: Role,
    ) -> (Operation, Form) {
        if self.walk.forced {
            self.graph().rule(DYNAMIC, node, "it is marked `#[dynamic]`");
        }
        let operands: Vec<Term> = self.within(control, node, |this| {
            this.standing(true, |this| exprs.iter().map(|expr| this.expr(expr, Use::Value)).collect())
        });
        for (index, operand) in operands.iter().enumerate() {
            match &role {
                Role::Format(format) if format.alone(index).is_some() => self.graph().flow(operand.node, node),
                _ => self.part(operand, node),
            }
        }
        self.underline(span, node);
        let holds =
            if operands.iter().any(|operand| operand.form == Form::Opaque) { Form::Opaque } else { Form::Built };
        (Operation { shape, operands, role, trivial: false }, holds)
    }

    pub(super) fn operation(&mut self, expr: &Expr, usage: Use) -> Term {
        let (mut shape, hole) = (expr.clone(), Expr::Verbatim(hole().into_token_stream()));
        let (slots, span) = operands(&mut shape);
        let mut exprs: Vec<Expr> = slots.into_iter().map(|slot| std::mem::replace(slot, hole.clone())).collect();
        attributes::clear(&mut shape);
        let (node, writes, start) = (self.graph().node(), self.walk.writes.len(), self.start());
        let lent = self.lend_briefly(expr, &mut exprs, usage);
        let (mut operation, holds) = self.apply(shape.into_token_stream(), &exprs, node, STATIC, span, Role::Other);
        if let Some((place, _)) = syntax::assignment(expr).filter(|(place, _)| self.variable_of(place).is_none()) {
            self.reorder(place, writes, start, node);
        }
        for index in lent {
            self.write(&exprs[index], node, BORROWED);
            self.borrow_mutably(&mut operation.operands[index]);
        }

        if let Expr::Binary(it) = expr {
            it.op.to_token_stream().into_iter().for_each(|token| self.underline(token.span(), node));
            if !syntax::compares(it.op) {
                operation.role = Role::Arithmetic;
            }
        } else if let Expr::Paren(_) = expr {
            operation.role = Role::Parentheses;
        }

        operation.role = self.stack_role(expr).unwrap_or(operation.role);
        self.place_operands(expr, &exprs, &mut operation.operands);
        if self.shows_target(expr, &operation.shape) {
            self.graph().rule(DYNAMIC, node, TARGET);
        }

        let parts = &mut operation.operands;
        let is_literal = parts.iter().all(|part| part.form == Form::Literal);
        let is_trivial = parts.iter().all(Term::is_trivial);
        let mut form = Form::Value;
        match expr {
            _ if syntax::assignment(expr).is_some() => {
                self.write(&exprs[0], node, ASSIGNED);
                // A place that no `mut` variable holds is behind a reference.
                if self.walk.writes.len() == writes {
                    self.graph().rule(DYNAMIC, node, "it is written through a reference");
                }
                parts[0].form = Form::Built;
                self.need(&parts[0], node);
            }
            Expr::Lit(_) | Expr::Infer(_) | Expr::Const(_) => (form, operation.trivial) = (Form::Literal, true),
            Expr::Path(path) => {
                let is_function = last_name(&path.path).starts_with(char::is_lowercase);
                form = if self.names(path, node) || is_function { Form::Opaque } else { Form::Literal };
                operation.trivial = true;
            }
            Expr::Binary(_) | Expr::Unary(_) | Expr::Cast(_) if is_literal => form = Form::Literal,
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. }) | Expr::Field(_) => {
                operation.trivial = is_trivial;
                self.project(&parts[0]);
            }
            Expr::Index(_) => {
                if !matches!(operation.role, Role::Stack { .. }) {
                    operation.role = Role::Lookup;
                }
                self.project(&parts[0]);
            }
            Expr::Reference(it) if it.mutability.is_some() => {
                let by = self.walk.borrower.take().unwrap_or(DYNAMIC);
                self.write(&it.expr, by, BORROWED);
                self.graph().rule(by, node, BORROWED);
            }
            Expr::Paren(_) | Expr::Reference(_) => (form, operation.trivial) = (parts[0].form, is_trivial),
            Expr::Tuple(_) => (form, operation.trivial) = (holds, is_trivial),
            Expr::Array(_) | Expr::Repeat(_) | Expr::Range(_) => form = holds,
            Expr::Struct(it) => form = if self.names(&it.path, node) { Form::Opaque } else { holds },
            Expr::Call(call) => {
                parts[1..].iter_mut().for_each(|argument| self.pass(argument));
                self.write(&call.func, node, ASSIGNED);
                form = self.called(
                    call,
                    node,
                    &parts[1..],
                    matches!(usage, Use::Discarded) && self.walk.writes.len() == writes,
                );
            }
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                if listed(LOOKUPS, &name) && !self.facts.methods.contains_key(&name) {
                    operation.role = Role::Lookup;
                }
                if !listed("clone into into_iter to_owned", &name) {
                    self.project(&parts[0]);
                }
                form = self.method(expr, call, node, usage, writes);
            }
            _ => {}
        }
        Term { form, ..self.term(Kind::Operation(operation), node, span) }
    }

    /// Says which operands of `expr` it may use as places, and which is a table that it looks into.
    fn place_operands(&self, expr: &Expr, exprs: &[Expr], operands: &mut [Term]) {
        let (count, stand) = match expr {
            Expr::Binary(it) if syntax::compares(it.op) => (2, Stand::Borrowed),
            Expr::Index(_) => (1, Stand::Borrowed),
            Expr::Reference(it) if it.mutability.is_none() => (1, Stand::Borrowed),
            Expr::MethodCall(it) => {
                let name = it.method.to_string();
                let consumes = name.contains("into")
                    || listed("leak min max clamp", &name)
                    || self.facts.methods.contains_key(&name);
                (1, if consumes { Stand::Place } else { Stand::Receiver })
            }
            Expr::Reference(_) | Expr::Field(_) => (1, Stand::Place),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => (1, Stand::Place),
            _ => (0, Stand::Value),
        };
        operands.iter_mut().zip(exprs).take(count).for_each(|(operand, expr)| self.stand(operand, expr, stand));
        if let (Expr::Index(_) | Expr::MethodCall(_), Some(root)) = (expr, exprs.first().and_then(syntax::root))
            && self.find(&root.to_string()).is_some_and(|id| self.program.variables[id].origin == Origin::Same)
            && !self.type_of(&exprs[0]).is_scalar()
        {
            let text = exprs[0].to_token_stream().to_string().replace(' ', "");
            operands[0].table = Some(text.strip_prefix("this.").map_or(text.clone(), |field| format!("self.{field}")));
        }
    }

    /// Whether `expr`, apart from its operands, may give another result on another machine.
    fn shows_target(&self, expr: &Expr, shape: &TokenStream) -> bool {
        let is_word = |operand: &Expr| listed("usize isize", self.type_of(operand).base().name());
        match expr {
            Expr::MethodCall(it) => listed(WIDTH_FACTS, &it.method.to_string()) && is_word(&it.receiver),
            Expr::Unary(it) => matches!(it.op, UnOp::Not(_)) && self.type_of(&it.expr).base().name() == "usize",
            Expr::Repeat(_) | Expr::Cast(_) | Expr::Const(_) => !mentions(shape).is_disjoint(&self.facts.target_facts),
            _ => false,
        }
    }

    /// Leaves `node` for run time if code with this name has to run there.
    pub(super) fn wait_for(&mut self, name: &str, node: Node) {
        if self.facts.target_facts.contains(name) {
            self.graph().rule(DYNAMIC, node, TARGET);
        } else if self.facts.effects.contains(name) {
            self.graph().rule(DYNAMIC, node, "it comes from code with an effect");
        }
    }

    /// Takes the `&mut` off each argument that a call cannot keep, and says which they were.
    fn lend_briefly(&self, expr: &Expr, exprs: &mut [Expr], usage: Use) -> Vec<usize> {
        let brief = matches!((expr, usage), (Expr::Call(_), Use::Discarded));
        let mut lent = Vec::new();
        for (index, argument) in exprs.iter_mut().enumerate() {
            if let Expr::Reference(it) = argument
                && brief
                && it.mutability.is_some()
                && self.variable_of(&it.expr).is_some()
            {
                *argument = (*it.expr).clone();
                lent.push(index);
            }
        }
        lent
    }

    /// Wraps `place` in `&mut`.
    pub(super) fn borrow_mutably(&mut self, place: &mut Term) {
        let hole = hole();
        let mut borrow = self.term(Kind::Block(Vec::new(), None), place.node, place.span);
        std::mem::swap(place, &mut borrow);
        place.kind = Kind::Operation(Operation {
            shape: quote!(&mut #hole),
            operands: vec![borrow],
            role: Role::Other,
            trivial: false,
        });
    }

    /// Makes `node` dynamic if `path` names an effect. Says whether it names something unliftable.
    fn names(&mut self, path: impl ToTokens, node: Node) -> bool {
        let names = mentions(path);
        if let Some(name) = names.iter().filter(|name| self.facts.effects.contains(*name)).min() {
            self.wait_for(name, node);
        }
        !names.is_disjoint(&self.facts.unliftable)
    }

    /// The form of a call that is not unfolded.
    fn called(&mut self, call: &syn::ExprCall, node: Node, args: &[Term], only_for_effect: bool) -> Form {
        let (Expr::Path(callee), None) = (&*call.func, self.variable_of(&call.func)) else { return Form::Value };
        let (name, segments) = (last_name(&callee.path), &callee.path.segments);
        let owner = segments.iter().rev().nth(1).map(|segment| segment.ident.to_string()).unwrap_or_default();
        let constructs = name.starts_with(char::is_uppercase)
            || owner.starts_with(char::is_uppercase) && listed("new default with_capacity from", &name);
        let is_ours = self.function_of(&call.func).is_some();
        if !is_ours
            && (only_for_effect
                || args.is_empty() && !constructs && !name.ends_with("_of") && !name.starts_with("empty_"))
        {
            self.graph().rule(DYNAMIC, node, "it comes from a call that is made for its effect");
        }
        if self.names(callee, node)
            || mentions(callee).contains("iter::")
            || constructs && args.iter().any(|argument| argument.form == Form::Opaque)
        {
            Form::Opaque
        } else if constructs {
            Form::Built
        } else {
            Form::Value
        }
    }

    /// The form of a method call.
    fn method(&mut self, expr: &Expr, call: &ExprMethodCall, node: Node, usage: Use, writes: usize) -> Form {
        let (name, key) = (call.method.to_string(), format!(".{}", call.method));
        let reads = listed(LOOKUPS, &name) && name != "find"
            || listed(READS, &name)
            || READ_PREFIXES.split(' ').any(|prefix| name.starts_with(prefix));
        let conventional = match name.as_str() {
            _ if name.contains("_mut") || listed("entry by_ref drain", &name) => Access::Lends,
            _ if reads => Access::Reads,
            _ => Access::Writes,
        };
        let ours = self.facts.methods.get(&name).copied();
        match ours.filter(|&access| access > conventional).unwrap_or(conventional) {
            Access::Reads => {}
            Access::Writes => self.write(&call.receiver, node, ASSIGNED),
            Access::Lends => {
                let by = self.walk.borrower.take().unwrap_or(DYNAMIC);
                self.write(&call.receiver, by, BORROWED);
            }
        }
        let only_for_effect = matches!(usage, Use::Discarded)
            && self.walk.writes.len() == writes
            && ours.is_none()
            && !listed("unwrap expect", &name);
        self.wait_for(&key, node);
        if only_for_effect {
            self.graph().rule(DYNAMIC, node, "it comes from code with an effect");
        }
        if self.is_iterator(expr) || self.facts.unliftable.contains(&key) || listed("cmp partial_cmp parse", &name) {
            Form::Opaque
        } else if name == "into" {
            Form::Built
        } else {
            Form::Value
        }
    }

    fn is_iterator(&self, expr: &Expr) -> bool {
        desugar::is_iterator(expr, &|expr| self.variable_of(expr).is_some_and(|id| self.program.variables[id].opaque))
    }

    /// A guess at the binding time of some syntax, from the constraints so far. It chooses between
    /// forms that mean the same, so a wrong guess costs only speed.
    pub(super) fn guess(&self, syntax: impl ToTokens) -> Guess {
        let guesses =
            mentions(syntax).into_iter().map(|name| match self.find(&name).map(|id| &self.program.variables[id]) {
                Some(variable) if self.program.graph.is_dynamic(variable.node) => Guess::Dynamic,
                Some(variable) if variable.mutable || variable.arrow.is_some() => Guess::Unsettled,
                None if self.walk.forced || self.facts.effects.contains(&name) => Guess::Dynamic,
                _ => Guess::Static,
            });
        guesses.max().unwrap_or(Guess::Static)
    }

    pub(super) fn method_call(&mut self, expr: &Expr, call: &ExprMethodCall, usage: Use) -> Term {
        let (name, expected) = (call.method.to_string(), if let Use::Typed(ty) = usage { Some(ty) } else { None });
        let source = if name == "map" { &call.receiver } else { desugar::source(&call.receiver) };
        let unrolled = match name.as_str() {
            _ if !listed("map for_each fold sum product count collect any all", &name)
                || !desugar::is_iterator(source, &|_| false) =>
            {
                None
            }
            "map" if self.guess(source) == Guess::Static && self.guess(&call.args) == Guess::Dynamic => {
                desugar::indexed_map(call, &self.facts.names)
            }
            _ if self.guess(source) == Guess::Dynamic || name != "for_each" && self.guess(call) == Guess::Static => {
                None
            }
            // A generic total may have neither `+=` nor `Lift`.
            "sum" | "product"
                if self.facts.functions[self.walk.function].sig.generics.type_params().next().is_some() =>
            {
                None
            }
            _ => desugar::consumer(call, expected, &self.facts.names),
        };
        match unrolled {
            Some(unrolled) => self.expr(&unrolled, Use::Value),
            None => self.operation(expr, usage),
        }
    }

    pub(super) fn macro_call(&mut self, mac: &Macro) -> Term {
        let name = last_name(&mac.path);
        let parsed = match name.as_str() {
            "matches" => desugar::matches(mac).map(|plain| self.choice(&plain, Use::Value, Sugar::Matches)),
            _ if macros::is_standard(mac) => self.standard_macro(mac, &name),
            _ if listed("cfg concat stringify line column file env option_env include_str include_bytes", &name) => {
                let (node, span) = (self.graph().node(), mac.path.span());
                self.wait_for(&format!("{name}!"), node);
                let operation =
                    Operation { shape: mac.to_token_stream(), operands: Vec::new(), role: Role::Other, trivial: true };
                Ok(self.term(Kind::Operation(operation), node, span))
            }
            _ if listed("next prev lift boxed", &name) => {
                Ok(self.refuse(&mac.path, "quotes and splices", "it places them itself"))
            }
            _ => Ok(self.refuse(&mac.path, &format!("`{name}!`, whose expansion it cannot see"), OUTLINE)),
        };
        parsed.unwrap_or_else(|_| self.refuse(mac, "these macro arguments", "they must be expressions"))
    }

    fn standard_macro(&mut self, mac: &Macro, name: &str) -> syn::Result<Term> {
        let (path, span, (arguments, mut exprs)) = (&mac.path, mac.path.span(), macros::operands(mac)?);
        let shape = if name == "vec" { quote!(#path![#arguments]) } else { quote!(#path!(#arguments)) };
        // A captured name has the hygiene of its variable, which the string may lack.
        for expr in &mut exprs {
            if let (Some(id), Expr::Path(path)) = (self.variable_of(expr), expr) {
                let name = &mut path.path.segments[0].ident;
                name.set_span(self.program.variables[id].name.span().located_at(name.span()));
            }
        }

        let mut format = macros::format_position(mac).and_then(|position| Format::of(&arguments, position));
        for (index, expr) in exprs.iter().enumerate() {
            let ty = self.type_of(expr);
            if let (Some(format), true) = (&mut format, ty.base().is_scalar() || self.walk.forced) {
                format.keep(index);
            }
        }
        let role = format.map_or(Role::Other, |format| Role::Format(Box::new(format)));

        // An assertion evaluates its message only if it fails.
        let node = self.graph().node();
        let (mut operation, holds) =
            self.apply(shape, &exprs, node, if name.contains("assert") { node } else { STATIC }, span, role);
        self.wait_for(&format!("{name}!"), node);
        if macros::format_position(mac).is_some() {
            let formatted = operation.operands.iter_mut().zip(&exprs).skip(usize::from(name.starts_with("write")));
            formatted.for_each(|(operand, expr)| self.stand(operand, expr, Stand::Borrowed));
        }
        if let (true, Some(sink)) = (name.starts_with("write"), exprs.first()) {
            self.write(sink, DYNAMIC, BORROWED);
        }
        let form = match name {
            "vec" => holds,
            "format_args" => Form::Opaque,
            _ => Form::Value,
        };
        let term = Term { form, ..self.term(Kind::Operation(operation), node, span) };
        Ok(if listed("panic unreachable todo unimplemented", name) { self.diverge(term) } else { term })
    }

    pub(super) fn diverge(&mut self, term: Term) -> Term {
        if let Some(closure) = self.walk.closures.last() {
            self.program.graph.flow(term.node, self.program.arrows[closure.arrow].code);
        }
        let (node, span) = (self.graph().node(), term.span);
        Term { never: true, ..self.term(Kind::Diverge(Box::new(term)), node, span) }
    }
}

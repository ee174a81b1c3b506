//! Dynamic statements in the order they are reached, and the blocks that take them.

use std::any::type_name;
use std::cell::Cell;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::Specializer;
use super::job::{self, PIECE};
use super::stack::Slots;
use crate::code::Code;
use crate::node::{Block, Kind, Ref, Statement, Stats};
use crate::staged;
use crate::template::Form;

pub(super) enum Open {
    Statement(Ref),
    /// A quoted block that ends in a hole for whatever follows its `let`.
    Let(Ref),
    /// The variables of a stack, which are only all known when its block ends.
    Stack(Rc<Slots>),
}

pub(super) fn is_unit(code: &Ref) -> bool {
    matches!(code.kind, Kind::Unit) || matches!(code.form(), Form::Unit)
}

/// `statements`, which are last first, and then `tail`.
pub(super) fn block(statements: &mut Vec<Statement>, tail: Ref, ty: &'static str) -> Ref {
    if statements.is_empty() {
        return tail;
    }
    statements.reverse();
    let tail = (!is_unit(&tail)).then_some(tail);
    Ref::block(Block { statements: std::mem::take(statements), tail }, ty)
}

#[staged]
fn panicking<T>(message: &str) -> Code<T> {
    next!(panic!("{}", lift!(message)))
}

impl Specializer {
    pub fn unit(&self) -> Code<()> {
        Code::new(Ref::new(Kind::Unit, "()", Stats::LEAF))
    }

    pub fn push<T>(&self, statement: Code<T>) {
        if !is_unit(&statement.node) {
            self.spend(PIECE);
            self.open.borrow_mut().push(Open::Statement(self.whole(statement).node));
        }
    }

    pub fn mark(&self) -> usize {
        self.open.borrow().len()
    }

    /// A block of the statements since `mark`, ending in `tail`.
    pub fn close<T>(&self, mark: usize, tail: Code<T>) -> Code<T> {
        Code::new(self.take(mark, tail.node, type_name::<T>()))
    }

    fn take(&self, mark: usize, mut tail: Ref, ty: &'static str) -> Ref {
        let mut statements = Vec::new();
        for open in self.open.borrow_mut().drain(mark..).rev() {
            match open {
                Open::Statement(code) => statements.push(Statement::Do(code)),
                Open::Let(code) => tail = code.with_tail(block(&mut statements, tail, ty), ty),
                // Variables are dropped last to first, and a vector's items first to last.
                Open::Stack(slots) => {
                    statements
                        .extend(slots.is_used.get().then(|| Statement::Let(slots.vector.clone(), slots.empty.clone())));
                    for declaration in slots.declarations.take() {
                        tail = declaration.with_tail(block(&mut statements, tail, ty), ty);
                    }
                }
            }
        }
        block(&mut statements, tail, ty)
    }

    /// The code for one splice. A known computation that panics there leaves its panic in the code,
    /// after the statements that came before it.
    pub fn region<T>(&self, generate: impl FnOnce() -> Code<T>) -> Code<T> {
        self.spend(PIECE);
        let mark = self.mark();
        let tail = catch_unwind(AssertUnwindSafe(generate));
        self.close(mark, tail.unwrap_or_else(|payload| panicking(&job::message(payload))))
    }

    /// Adds `jump`. Control does not get past it, so no tail is code of any type.
    pub fn diverge<T>(&self, jump: Code<()>) -> Code<T> {
        self.push(jump);
        Code::new(Ref::new(Kind::Unit, type_name::<T>(), Stats::LEAF))
    }

    /// A `&mut` variable, for a callee that only looks through it.
    pub fn shared<'a, T: ?Sized>(&self, variable: Code<&mut T>) -> Code<&'a T> {
        Code::new(variable.node)
    }

    pub fn erased<'a, T>(&self, generate: &'a mut dyn FnMut() -> Code<T>) -> &'a mut dyn FnMut() -> Code<T> {
        generate
    }

    pub fn alike<T>(&self) -> Alike<T> {
        Alike(PhantomData)
    }

    pub fn exit<T>(&self) -> Exit<T> {
        Exit { is_taken: Cell::new(false), body: Cell::new(None) }
    }

    /// Ends the scope of the `let`s that follow when it is dropped, however their block is left.
    pub fn scope(&self) -> Scope<'_> {
        Scope(self, self.mark())
    }

    pub fn binders<V>(&self) -> Binders<'_, V> {
        Binders(self, Cell::new(None))
    }
}

/// The type that the branches of a known test share.
pub struct Alike<T>(PhantomData<T>);

impl<T> Alike<T> {
    pub fn is(&self, branch: Code<T>) -> Code<T> {
        branch
    }
}

/// The end of a labelled block, which is written only if some generated jump goes there.
pub struct Exit<T> {
    is_taken: Cell<bool>,
    body: Cell<Option<Code<T>>>,
}

impl<T> Exit<T> {
    pub fn take(&self) {
        self.is_taken.set(true);
    }

    pub fn body(&self, body: Code<T>) -> Code<T> {
        self.body.set(Some(body.clone()));
        body
    }

    pub fn if_taken(&self, labelled: Code<T>) -> Code<T> {
        self.body.take().filter(|_| !self.is_taken.get()).unwrap_or(labelled)
    }
}

pub struct Scope<'a>(&'a Specializer, usize);

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        let Scope(cx, mark) = *self;
        // A jump with a dynamic value has taken the statements already.
        if cx.mark() > mark {
            let block = cx.take(mark, cx.unit().node, "()");
            cx.open.borrow_mut().push(Open::Statement(block));
        }
    }
}

/// Carries the variables of a quoted `let` out to the stage-0 code that follows it.
pub struct Binders<'a, V>(&'a Specializer, Cell<Option<V>>);

impl<V> Binders<'_, V> {
    /// Holds the place of the rest of the block.
    pub fn rest(&self, variables: V) -> Code<()> {
        self.1.set(Some(variables));
        self.0.unit()
    }

    pub fn declare(&self, binding: Code<()>) -> V {
        self.0.spend(PIECE);
        self.0.open.borrow_mut().push(Open::Let(binding.node));
        self.variables()
    }

    pub(super) fn variables(&self) -> V {
        self.1.take().expect("the quote has called `rest`")
    }
}

//! Members of generic types, in both of the ways that they may be written. Linking chooses one.

use super::Placer;
use super::quotes::Frame;
use crate::emit::tree::{Fragment, FragmentId, Lifetimes, Part, Written};
use crate::error::Error;
use crate::link::Member;
use crate::origin::Dispatch;
use crate::template::Piece;
use crate::types::Type;

impl<'a> Placer<'a> {
    /// A fragment of the parts that `write` adds, which is not yet a part of any.
    pub(super) fn aside(
        &mut self,
        frame: &mut Frame<'a>,
        write: impl FnOnce(&mut Self, &mut Frame<'a>) -> Result<(), Error>,
    ) -> Result<FragmentId, Error> {
        self.begin(Fragment { node: Some(frame.quote), ..Fragment::SYNTAX });
        write(self, frame)?;
        self.end()
    }

    fn either(&mut self, piece: &'static Piece, qualified: FragmentId, plain: FragmentId) -> Part<'a> {
        Part::Either(piece, self.tree.add(Fragment::SYNTAX, &[Part::Child(qualified), Part::Child(plain)]))
    }

    /// A generic type before `::member`, or the start of a call on one: `<T as Trait>::name(&`.
    pub(super) fn dispatch(
        &mut self,
        frame: &mut Frame<'a>,
        piece: &'static Piece,
        dispatch: &'static Dispatch,
    ) -> Result<Part<'a>, Error> {
        let Some(member) = Member::of(frame.site, frame.quote, dispatch) else { return Ok(Part::Piece(piece)) };
        let qualified = self.aside(frame, |placer, frame| {
            placer.scratch.extend([Part::Text(&"<"), Part::Type(placer.tree.types.len() as u32), Part::Text(&" as ")]);
            let ty = Type::parse(member.ty);
            placer.tree.types.push(Written {
                ty,
                lifetimes: Lifetimes::Elided,
                is_item: false,
                insist: true,
                of: None,
            });
            placer.pieces(frame, member.candidate.bound)?;
            placer.texts([&">"]);
            if dispatch.receiver.is_some() {
                let (borrow, stars) = member.adjustment();
                placer.texts([&"::", &dispatch.name]);
                placer.pieces(frame, dispatch.turbofish)?;
                placer.spelled(format!("({borrow}{}", "*".repeat(stars)));
            }
            Ok(())
        })?;
        let plain = self.tree.add(Fragment { node: Some(frame.quote), ..Fragment::SYNTAX }, &[Part::Piece(piece)]);
        Ok(self.either(piece, qualified, plain))
    }

    /// What stands between the receiver of that call and its arguments.
    pub(super) fn method(
        &mut self,
        frame: &mut Frame<'a>,
        piece: &'static Piece,
        dispatch: &'static Dispatch,
    ) -> Result<Part<'a>, Error> {
        let plain = self.aside(frame, |placer, frame| {
            placer.texts([&".", &dispatch.name]);
            placer.pieces(frame, dispatch.turbofish)?;
            placer.texts([&"("]);
            Ok(())
        })?;
        let qualified =
            self.tree.add(Fragment::SYNTAX, &[Part::Text(if dispatch.has_arguments { &", " } else { &"" })]);
        Ok(self.either(piece, qualified, plain))
    }
}

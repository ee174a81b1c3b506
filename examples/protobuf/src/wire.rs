//! The wire format, as plain functions. The output has a copy of each one that it uses.

use std::fmt;

use stage_runtime::prelude::*;

pub(crate) const VARINT: u64 = 0;
pub(crate) const FIXED64: u64 = 1;
pub(crate) const DELIMITED: u64 = 2;
pub(crate) const GROUP_START: u64 = 3;
pub(crate) const GROUP_END: u64 = 4;
pub(crate) const FIXED32: u64 = 5;

/// How many messages may be nested inside the one that is decoded.
pub(crate) const MAX_DEPTH: u32 = 100;

stage! {
    /// Why some bytes are not a message.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) enum DecodeError {
        /// They end in the middle of a value.
        Truncated,
        /// A number has more than 64 bits.
        Varint,
        /// A field's number or wire type is not valid, or does not suit the field.
        Key,
        /// A string is not UTF-8.
        Utf8,
        /// Messages nest more than 100 deep.
        Nesting,
    }

    impl fmt::Display for DecodeError {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(match self {
                DecodeError::Truncated => "the message ends in the middle of a value",
                DecodeError::Varint => "a number has more than 64 bits",
                DecodeError::Key => "a field's number or wire type is not valid",
                DecodeError::Utf8 => "a string is not UTF-8",
                DecodeError::Nesting => "messages nest more than 100 deep",
            })
        }
    }

    impl std::error::Error for DecodeError {}

    #[inline(always)]
    pub(crate) fn read_varint(input: &mut &[u8]) -> Result<u64, DecodeError> {
        if let [first @ ..0x80, rest @ ..] = *input {
            *input = rest;
            return Ok(u64::from(*first));
        }
        let (value, len) = long_varint(input);
        if len == 0 {
            return Err(if input.len() < 10 { DecodeError::Truncated } else { DecodeError::Varint });
        }
        *input = &input[len..];
        Ok(value)
    }

    /// A number and its length, which is 0 if there is none.
    // Inlined at each field, the functions that are marked so would take rustc as long as all else.
    #[inline(never)]
    fn long_varint(bytes: &[u8]) -> (u64, usize) {
        let (mut value, mut len) = (0, 0);
        // Eight bytes at once have no branch for each.
        if let Some(word) = bytes.first_chunk().map(|chunk| u64::from_le_bytes(*chunk)) {
            let ends = !word & 0x8080_8080_8080_8080;
            value = word & (ends ^ ends.wrapping_sub(1)) & 0x7f7f_7f7f_7f7f_7f7f;
            value = (value & 0x007f_007f_007f_007f) | ((value & 0x7f00_7f00_7f00_7f00) >> 1);
            value = (value & 0x0000_3fff_0000_3fff) | ((value & 0x3fff_0000_3fff_0000) >> 2);
            value = (value & 0x0000_0000_0fff_ffff) | ((value & 0x0fff_ffff_0000_0000) >> 4);
            if ends != 0 {
                return (value, ends.trailing_zeros() as usize / 8 + 1);
            }
            len = 8;
        }
        while let Some(&byte) = bytes.get(len) {
            if len == 9 && byte > 1 {
                break;
            }
            value |= u64::from(byte & 0x7f) << (7 * len);
            len += 1;
            if byte < 0x80 {
                return (value, len);
            }
        }
        (0, 0)
    }

    #[inline(always)]
    pub(crate) fn read_fixed<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], DecodeError> {
        let (bytes, rest) = input.split_first_chunk().ok_or(DecodeError::Truncated)?;
        *input = rest;
        Ok(*bytes)
    }

    #[inline(always)]
    pub(crate) fn read_delimited<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], DecodeError> {
        let len = usize::try_from(read_varint(input)?).unwrap_or(usize::MAX);
        let (bytes, rest) = input.split_at_checked(len).ok_or(DecodeError::Truncated)?;
        *input = rest;
        Ok(bytes)
    }

    #[inline(never)]
    pub(crate) fn to_text(bytes: &[u8]) -> Result<String, DecodeError> {
        str::from_utf8(bytes).map(str::to_owned).map_err(|_| DecodeError::Utf8)
    }

    #[inline(always)]
    pub(crate) fn descend(depth: u32) -> Result<u32, DecodeError> {
        depth.checked_sub(1).ok_or(DecodeError::Nesting)
    }

    /// How many numbers a packed field has.
    pub(crate) fn count_varints(bytes: &[u8]) -> usize {
        bytes.chunks(255).map(|chunk| usize::from(chunk.iter().map(|&byte| u8::from(byte < 0x80)).sum::<u8>())).sum()
    }

    /// The fields of the group that `key` starts.
    pub(crate) fn read_group<'a>(input: &mut &'a [u8], key: u64, depth: u32) -> Result<&'a [u8], DecodeError> {
        let (all, depth) = (*input, descend(depth)?);
        loop {
            let fields = &all[..all.len() - input.len()];
            match read_varint(input)? {
                end if end == key + 1 => return Ok(fields),
                inner => *input = after_field(input, inner, depth)?,
            }
        }
    }

    /// What follows the value of an unknown field.
    pub(crate) fn after_field(mut input: &[u8], key: u64, depth: u32) -> Result<&[u8], DecodeError> {
        match key & 7 {
            _ if !(8..1 << 32).contains(&key) => return Err(DecodeError::Key),
            0 => _ = read_varint(&mut input)?,
            1 => _ = read_fixed::<8>(&mut input)?,
            2 => _ = read_delimited(&mut input)?,
            3 => _ = read_group(&mut input, key, depth)?,
            5 => _ = read_fixed::<4>(&mut input)?,
            _ => return Err(DecodeError::Key),
        }
        Ok(input)
    }

    #[inline(never)]
    pub(crate) fn write_varint(out: &mut Vec<u8>, value: u64) {
        if value < 0x80 { out.push(value as u8) } else { write_long_varint(out, value) }
    }

    /// The ten bytes that a number could take, and how many it does.
    #[inline(always)]
    fn spread(value: u64) -> ([u8; 10], usize) {
        let len = ((value | 1).ilog2() as usize * 9 + 73) / 64;
        let mut word = (value & 0x0fff_ffff) | ((value & 0x00ff_ffff_f000_0000) << 4);
        word = (word & 0x0000_3fff_0000_3fff) | ((word & 0x0fff_c000_0fff_c000) << 2);
        word = (word & 0x007f_007f_007f_007f) | ((word & 0x3f80_3f80_3f80_3f80) << 1);
        word |= 0x8080_8080_8080_8080u64.checked_shr(8 * 9u32.saturating_sub(len as u32)).unwrap_or(0);
        let mut bytes = [0, 0, 0, 0, 0, 0, 0, 0, (value >> 56) as u8, 1];
        bytes[..8].copy_from_slice(&word.to_le_bytes());
        (bytes, len)
    }

    fn write_long_varint(out: &mut Vec<u8>, value: u64) {
        let ((bytes, len), start) = (spread(value), out.len());
        out.extend_from_slice(&bytes);
        out.truncate(start + len);
    }

    /// Writes numbers a batch at a time, so that the vector's length is not updated for each.
    pub(crate) fn write_varints<T: Copy>(out: &mut Vec<u8>, values: &[T], to_wire: impl Fn(T) -> u64) {
        let mut buffer = [0; 256 + 10];
        for batch in values.chunks(25) {
            let mut end = 0u8;
            for &value in batch {
                let (bytes, len) = spread(to_wire(value));
                buffer[usize::from(end)..][..10].copy_from_slice(&bytes);
                end += len as u8;
            }
            out.extend_from_slice(&buffer[..usize::from(end)]);
        }
    }

    #[inline(never)]
    pub(crate) fn write_delimited(out: &mut Vec<u8>, bytes: &[u8]) {
        write_varint(out, bytes.len() as u64);
        out.extend_from_slice(bytes);
    }

    /// Puts the length of all that follows `start` in the byte that was left before it. No sizes need be worked out
    /// first, and only a value of 128 bytes or more has to move.
    #[inline(never)]
    pub(crate) fn close(out: &mut Vec<u8>, start: usize) {
        match out.len() - start {
            len @ ..0x80 => out[start - 1] = len as u8,
            _ => widen(out, start),
        }
    }

    fn widen(out: &mut Vec<u8>, start: usize) {
        let end = out.len();
        let (bytes, len) = spread((end - start) as u64);
        out.extend_from_slice(&bytes);
        out.copy_within(start..end, start + len - 1);
        out[start - 1..][..len].copy_from_slice(&bytes[..len]);
        out.truncate(end + len - 1);
    }
}

//! The address section: one column of deltas for each memory slot of the chunk.

use multiversion::multiversion;
use zstd::bulk::Decompressor;

use super::anchor::Chooser;
use super::control::Slots;
use crate::trace::error::{Decoded, require};
use crate::trace::instruction::Operand;
use crate::trace::wire::{Cursor, Packed, peek_varint, put_bytes, put_delta, put_signed, put_varint};

/// In a slot's form byte: its column is one delta, which holds for every execution.
const CONSTANT: u8 = 0x40;
/// In a slot's form byte: how far its deltas are shifted right.
const SHIFT: u8 = 0x3f;

#[derive(Clone, Copy)]
struct Filling {
    latest: u64,
    anchor: u32,
    /// Where its next delta goes.
    next: u32,
}

#[derive(Default)]
pub(super) struct Encoder {
    chooser: Chooser,
    fillings: Vec<Filling>,
    /// The deltas of all columns, one column after another.
    deltas: Vec<u64>,
    columns: Vec<u8>,
}

impl Encoder {
    /// Replaces `out` by the section.
    #[inline(never)]
    pub(super) fn encode(&mut self, slots: &Slots, addresses: &[u64], out: &mut Vec<u8>) {
        self.sort_into_columns(slots, addresses);
        let [mut anchors, mut forms, mut lengths, mut origins] = [const { Vec::new() }; 4];
        let mut previous_origin = 0;
        self.columns.clear();
        for (slot, (filling, &executions)) in self.fillings.iter().zip(slots.executions).enumerate() {
            let column = &mut self.deltas[(filling.next - executions) as usize..filling.next as usize];
            put_varint(&mut anchors, slot as u64 - u64::from(filling.anchor));
            if filling.anchor as usize == slot {
                // Start one stride before the first address, so that a regular walk is one constant.
                let stride = column.get(1).copied().unwrap_or(0);
                let origin = column[0].wrapping_sub(stride);
                put_delta(&mut origins, previous_origin, origin);
                (column[0], previous_origin) = (stride, origin);
            }
            let (bits, changes) =
                column.iter().fold((0, 0), |(bits, changes), &d| (bits | d, changes | (d ^ column[0])));
            if changes == 0 {
                forms.push(CONSTANT);
                put_signed(&mut self.columns, column[0] as i64);
            } else {
                let (start, shift) = (self.columns.len(), bits.trailing_zeros());
                column.iter().for_each(|&delta| put_signed(&mut self.columns, delta as i64 >> shift));
                forms.push(shift as u8);
                put_varint(&mut lengths, (self.columns.len() - start) as u64);
            }
        }
        out.clear();
        for table in [anchors, forms, lengths, origins] {
            put_bytes(out, &table);
        }
        out.extend_from_slice(&self.columns);
    }

    #[inline(never)]
    fn sort_into_columns(&mut self, slots: &Slots, addresses: &[u64]) {
        let mut next = 0;
        self.fillings.clear();
        for (anchor, executions) in self.chooser.choose(slots, addresses).zip(slots.executions) {
            self.fillings.push(Filling { latest: 0, anchor, next });
            next += executions;
        }
        // Origins are not known yet, and need not be: every anchor runs before the slots that use it.
        self.deltas.resize(addresses.len(), 0);
        let (fillings, deltas) = (self.fillings.as_mut_slice(), self.deltas.as_mut_slice());
        for (&slot, &address) in slots.of_access.iter().zip(addresses) {
            let Filling { anchor, next, .. } = fillings[slot as usize];
            deltas[next as usize] = address.wrapping_sub(fillings[anchor as usize].latest);
            fillings[slot as usize] = Filling { latest: address, anchor, next: next + 1 };
        }
    }
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Column {
    latest: u64,
    anchor: u32,
    position: u32,
    end: u32,
    operand: Operand,
    shift: u8,
    /// All ones if reading a delta moves on to the next; 0 for a constant.
    advance: u8,
}

#[derive(Default)]
pub(super) struct Decoder {
    bytes: Vec<u8>,
    columns: Vec<Column>,
}

impl Decoder {
    /// Starts on a section whose slots have these operands.
    pub(super) fn load(
        &mut self,
        section: Packed,
        operands: &[Operand],
        zstd: &mut Decompressor,
    ) -> Decoded<()> {
        let length = section.unpack(&mut self.bytes, zstd)?;
        let mut rest = Cursor(&self.bytes[..length]);
        let (mut anchors, forms) = (Cursor(rest.bytes()?), rest.bytes()?);
        let (mut lengths, mut origins) = (Cursor(rest.bytes()?), Cursor(rest.bytes()?));
        require(forms.len() == operands.len(), "the address columns do not match the slots")?;
        let mut origin = 0;
        self.columns.clear();
        for (slot, (&form, &operand)) in forms.iter().zip(operands).enumerate() {
            let anchor = slot - anchors.bounded(slot, "a slot is anchored to no slot")?;
            let mut latest = 0;
            if anchor == slot {
                origin = origins.delta(origin)?;
                latest = origin;
            }
            let position = (length - rest.0.len()) as u32;
            let (end, advance) = if form & CONSTANT != 0 {
                rest.varint()?;
                (position, 0)
            } else {
                let column = rest.take(lengths.bounded(length, "an address column is too long")?)?;
                (position + column.len() as u32, u8::MAX)
            };
            let (anchor, shift) = (anchor as u32, form & SHIFT);
            self.columns.push(Column { latest, anchor, position, end, operand, shift, advance });
        }
        let spent = [anchors, lengths, origins, rest].iter().all(|cursor| cursor.0.is_empty());
        require(spent, "the address section has bytes to spare")
    }

    /// Replaces `addresses` and `operands` by those of the next access of each of `slots`.
    pub(super) fn read(
        &mut self,
        slots: &[u32],
        addresses: &mut Vec<u64>,
        operands: &mut Vec<Operand>,
    ) -> Decoded<()> {
        addresses.resize(slots.len(), 0);
        operands.resize(slots.len(), Operand::default());
        read_columns(&self.bytes, &mut self.columns, slots, addresses, operands)
            .ok_or_else(|| "an address column runs out".into())
    }

    pub(super) fn is_spent(&self) -> bool {
        self.columns.iter().all(|column| column.position == column.end)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn read_columns(
    bytes: &[u8],
    columns: &mut [Column],
    slots: &[u32],
    addresses: &mut [u64],
    operands: &mut [Operand],
) -> Option<()> {
    for ((&slot, address), operand) in slots.iter().zip(addresses).zip(operands) {
        let reference = columns.get(columns.get(slot as usize)?.anchor as usize)?.latest;
        let column = &mut columns[slot as usize];
        let position = column.position as usize;
        let (delta, length) = peek_varint::<true>(bytes.get(position..position + 9)?.first_chunk()?);
        column.latest = reference.wrapping_add(delta.wrapping_shl(column.shift.into()));
        column.position += length & u32::from(column.advance);
        (*address, *operand) = (column.latest, column.operand);
    }
    Some(())
}

//! The JPEG packet. Bare JPEG data does not say how it is quantised, so this gives a factor for the
//! standard tables, or tables of its own.

use super::bytes::{set_u16, u16_at};
use super::packets::{JPEG, Packet};
use crate::codec::jpeg::Quantization;
use crate::error::{Result, ensure};

/// What real files have, and so what data has that names no factor.
pub const USUAL_FACTOR: u16 = 30;

// Offsets in the packet's data.
const FACTOR_AT: usize = 2;
const PRECISION_AT: usize = 4;
const TABLE_COUNT_AT: usize = 6;
const TABLES_AT: usize = 64;

const STEPS_IN_TABLE: usize = 64;

pub fn with_factor(factor: u16) -> Packet {
    let mut data = vec![0; TABLES_AT];
    set_u16(&mut data, FACTOR_AT, factor);
    Packet::new(JPEG, data)
}

/// The tables are stored in zigzag order, with 8 bits a step.
pub fn with_tables(factor: u16, quantization: &Quantization) -> Packet {
    let Quantization(tables) = quantization;
    let mut packet = with_factor(factor);
    set_u16(&mut packet.data, PRECISION_AT, 8);
    set_u16(&mut packet.data, TABLE_COUNT_AT, tables.len() as u16);
    // Reading 1, 2, 3 and so on as a stored table gives each step its number in the zigzag order.
    let counting = std::array::from_fn(|index| index as u8 + 1);
    let Quantization([zigzag_numbers, _]) = Quantization::from_zigzag([counting; 2]);
    for table in tables {
        let mut stored = [0; STEPS_IN_TABLE];
        for (&number, &step) in zigzag_numbers.iter().zip(table) {
            stored[usize::from(number) - 1] = step;
        }
        packet.data.extend(stored);
    }
    packet
}

/// The factor in a JPEG packet's data.
pub fn factor(data: &[u8]) -> u16 {
    match u16_at(data, FACTOR_AT) {
        0 => USUAL_FACTOR,
        factor => factor,
    }
}

/// The tables in a JPEG packet's data if there are any, else those of its factor.
pub fn quantization(data: &[u8]) -> Result<Quantization> {
    let table_count = usize::from(u16_at(data, TABLE_COUNT_AT)).min(2);
    if table_count == 0 {
        return Ok(Quantization::from_factor(factor(data)));
    }
    let step_size = if matches!(u16_at(data, PRECISION_AT), 0 | 8) { 1 } else { 2 };
    let tables = data.get(TABLES_AT..).unwrap_or_default();
    ensure!(
        tables.len() >= table_count * STEPS_IN_TABLE * step_size,
        Malformed,
        "the JPEG packet is too short for its tables"
    );
    let step = |index: usize| match step_size {
        1 => tables[index],
        _ => u16_at(tables, 2 * index).min(255) as u8,
    };
    let table = |number: usize| std::array::from_fn(|index| step(STEPS_IN_TABLE * number + index));
    // A single table serves for both luminance and chrominance.
    Ok(Quantization::from_zigzag([table(0), table(table_count - 1)]))
}

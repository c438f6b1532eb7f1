//! A picture that is put together scan by scan.

use super::blocks::{Block, Interval};
use super::headers::{Axis, Frame, Scan};
use super::pixels::Canvas;
use super::segments::{Segments, ends_early};
use crate::codec::jpeg::marker;
use crate::codec::jpeg::transform::Coefficients;
use crate::codec::simd::accelerated;
use crate::error::{Result, ensure, error};
use crate::memory::{Budget, Buffer, Claim, zeroed};

/// What the scans so far have given of one component.
struct Layer {
    /// The quantisation in force at its first scan.
    steps: Coefficients,
    /// For each coefficient that has had a scan, in zigzag order: the low bits that it still lacks.
    dropped_bits: [Option<u8>; 64],
    /// Only of a progressive picture. Other blocks are drawn at once.
    blocks: Vec<Block>,
    _claim: Claim,
}

/// The blocks that a member of a scan has in each coded unit.
#[derive(Clone, Copy)]
struct Share {
    across: usize,
    down: usize,
}

pub struct Picture {
    pub frame: Frame,
    layers: Vec<Layer>,
    canvas: Canvas,
}

/// Passes the marker that must follow the interval of this number, from 0. There are eight, in
/// turn.
fn take_restart_marker(segments: &mut Segments, interval: usize) -> Result<()> {
    let found = segments.next_marker()?.ok_or_else(ends_early)?;
    let due = marker::FIRST_RESTART + (interval % 8) as u8;
    ensure!(found == due, Malformed, "a JPEG restart marker is missing");
    Ok(())
}

impl Picture {
    pub fn new(frame: Frame, budget: &Budget) -> Result<Self> {
        let canvas = Canvas::new(&frame, budget)?;
        let mut layers = Vec::new();
        for component in &frame.components {
            let count = if frame.is_progressive { component.block_count() } else { 0 };
            let claim = budget.claim(count as u64 * size_of::<Block>() as u64)?;
            layers.push(Layer {
                steps: [[0; 8]; 8],
                dropped_bits: [None; 64],
                blocks: zeroed(count)?,
                _claim: claim,
            });
        }
        Ok(Self { frame, layers, canvas })
    }

    /// Whether every component has at least its blocks' means.
    pub fn has_all_components(&self) -> bool {
        self.layers.iter().all(|layer| layer.dropped_bits[0].is_some())
    }

    /// Whether no further scan could add anything.
    pub fn is_exact(&self) -> bool {
        self.layers.iter().all(|layer| layer.dropped_bits == [Some(0); 64])
    }

    /// Decodes the data that follows a scan's header.
    pub fn add_scan(&mut self, scan: &Scan, segments: &mut Segments) -> Result<()> {
        self.admit(scan)?;
        // A component that is scanned by itself has units of one block.
        let factor = |axis: Axis| if scan.members.len() == 1 { 1 } else { axis.factor };
        let components = scan.members.iter().map(|member| &self.frame.components[member.index]);
        let shares: Vec<Share> = components
            .map(|component| Share {
                across: factor(component.across),
                down: factor(component.down),
            })
            .collect();
        let first = &self.frame.components[scan.members[0].index];
        let units_across = first.across.blocks().div_ceil(shares[0].across);
        let unit_count = units_across * first.down.blocks().div_ceil(shares[0].down);
        let interval_units =
            if scan.restart_interval > 0 { scan.restart_interval } else { unit_count };

        for (number, start) in (0..unit_count).step_by(interval_units).enumerate() {
            if number > 0 {
                take_restart_marker(segments, number - 1)?;
            }
            let mut interval = Interval::new(scan, segments.coded_data());
            accelerated(
                #[inline(always)]
                || -> Result<()> {
                    for unit in start..unit_count.min(start + interval_units) {
                        let unit_x = unit % units_across;
                        let unit_y = unit / units_across;
                        self.add_unit(scan, &shares, unit_x, unit_y, &mut interval)?;
                    }
                    Ok(())
                },
            )?;
            interval.finish()?;
        }
        Ok(())
    }

    /// Notes what a scan brings. None may bring a bit twice, which also bounds their number.
    fn admit(&mut self, scan: &Scan) -> Result<()> {
        // A refinement adds the one bit that the scan before it left out. Any other scan must be
        // the first for its coefficients, and a component's means must come before its detail.
        let due = if scan.is_refinement { Some(scan.dropped_bits + 1) } else { None };
        for member in &scan.members {
            let layer = &mut self.layers[member.index];
            let is_first = layer.dropped_bits[0].is_none();
            let band = &mut layer.dropped_bits[scan.band.clone()];
            let follows_on = band.iter().all(|&dropped| dropped == due);
            ensure!(
                follows_on && (scan.band.start == 0 || !is_first),
                Malformed,
                "a JPEG scan is missing or repeated"
            );
            band.fill(Some(scan.dropped_bits));
            if is_first {
                let lacking = || error!(Malformed, "the JPEG data lacks a quantisation table");
                layer.steps = *member.steps.ok_or_else(lacking)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn add_unit(
        &mut self,
        scan: &Scan,
        shares: &[Share],
        unit_x: usize,
        unit_y: usize,
        interval: &mut Interval,
    ) -> Result<()> {
        for (number, (member, share)) in scan.members.iter().zip(shares).enumerate() {
            let component = &self.frame.components[member.index];
            let layer = &mut self.layers[member.index];
            for y in unit_y * share.down..(unit_y + 1) * share.down {
                for x in unit_x * share.across..(unit_x + 1) * share.across {
                    let is_inside = x < component.across.blocks() && y < component.down.blocks();
                    let is_kept = is_inside && self.frame.is_progressive;
                    let block = if is_kept {
                        &mut layer.blocks[y * component.across.blocks() + x]
                    } else {
                        &mut [0; 64]
                    };
                    interval.add_to(block, number)?;
                    if is_inside && !is_kept {
                        self.canvas.draw(member.index, x, y, block, &layer.steps);
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives rows of interleaved samples. With `is_ycc`, luma and chroma become colours.
    pub fn into_pixels(mut self, is_ycc: bool) -> Result<Buffer> {
        accelerated(
            #[inline(always)]
            || {
                for (index, layer) in self.layers.iter().enumerate() {
                    let across = self.frame.components[index].across.blocks();
                    for (number, block) in layer.blocks.iter().enumerate() {
                        self.canvas.draw(
                            index,
                            number % across,
                            number / across,
                            block,
                            &layer.steps,
                        );
                    }
                }
                self.canvas.into_pixels(&self.frame, is_ycc)
            },
        )
    }
}

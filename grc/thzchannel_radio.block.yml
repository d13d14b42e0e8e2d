# Written by grc/generate. Make changes there.
id: variable_thzchannel_radio
label: THz Radio Faults
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: radios
  label: Radios
  dtype: string
- id: phase_noise
  label: Phase Noise
  dtype: enum
  options: [keep, tr38803, r1_163984_a, r1_163984_b, ieee80211ad, points]
  option_labels: [Default, tr38803, r1_163984_a, r1_163984_b, ieee80211ad, From a list]
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'phase_noise', locals()) }
- id: phase_noise_points
  label: Mask (Hz, dBc/Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'phase_noise_points', locals()) }
- id: frequency_offset_hz
  label: Frequency Offset (Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'frequency_offset_hz', locals()) }
- id: iq_gain_db
  label: IQ Gain (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'iq_gain_db', locals()) }
- id: iq_phase_deg
  label: IQ Phase (deg)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'iq_phase_deg', locals()) }
- id: amplifier
  label: Amplifier
  dtype: enum
  options: [keep, rapp, ieee80211ad]
  option_labels: [Default, rapp, ieee80211ad]
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'amplifier', locals()) }
- id: amplifier_backoff_db
  label: Amplifier Backoff (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'amplifier_backoff_db', locals()) }
- id: amplifier_smoothness
  label: Amplifier Smoothness
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'amplifier_smoothness', locals()) }
- id: adc_bits
  label: ADC Bits
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'adc_bits', locals()) }
- id: adc_backoff_db
  label: ADC Backoff (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('radio', 'adc_backoff_db', locals()) }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('radio', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('radio', context.kwargs) }
documentation: |-
  The faults of real radios: phase noise, a frequency offset, I/Q mismatch, a saturating amplifier and a converter. The amplifier acts where a radio sends, and the converter where it receives.

  Radios: tx, rx, or the names of nodes, with commas between them. Blank means all.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Phase Noise: The name of a phase noise mask, or a list of [offset in Hz, dBc/Hz] at the carrier.

  Frequency Offset (Hz): How far this end's oscillator lies above the carrier.

  IQ Gain (dB): The whole mismatch of gain between I and Q.

  IQ Phase (deg): The whole mismatch of phase between I and Q.

  Amplifier: The amplifier's curve.

  Amplifier Backoff (dB): How far saturation lies above signal_power. Without it, the amplifier is linear.

  Amplifier Smoothness: The exponent p of Rapp's curve.

  ADC Bits: The resolution of the receiving converter. Without it, nothing is quantised.

  ADC Backoff (dB): How far the full scale of I and of Q lies above their RMS value at the reference level.
file_format: 1

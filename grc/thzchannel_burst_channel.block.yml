# Written by grc/generate. Make changes there.
id: thzchannel_burst_channel
label: THz Burst Channel
category: '[THz Channel]'
flags: [python]
parameters:
- id: preset
  label: Preset
  dtype: enum
  options: [indoor, backhaul, chip-to-chip, corridor, data-centre, data-centre-aisle, desktop, factory-142ghz, free-space, glass-office, indoor-nlos, office, office-142ghz, office-142ghz-nlos, street, ultra-massive, urban-142ghz, urban-142ghz-nlos, file, variable]
  option_labels: [indoor, backhaul, chip-to-chip, corridor, data-centre, data-centre-aisle, desktop, factory-142ghz, free-space, glass-office, indoor-nlos, office, office-142ghz, office-142ghz-nlos, street, ultra-massive, urban-142ghz, urban-142ghz-nlos, From a file, From a THz Scenario block]
  hide: ${ 'part' if preset in ('file', 'variable') else 'none' }
- id: file
  label: File
  dtype: file_open
  hide: ${ 'none' if preset == 'file' else 'all' }
- id: scenario
  label: Scenario
  dtype: raw
  hide: ${ 'none' if preset == 'variable' else 'all' }
- id: profile_name
  label: Profile
  dtype: enum
  options: [keep, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, CDL-A, CDL-B, CDL-C, CDL-D, CDL-E]
  option_labels: [As in the preset, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, CDL-A, CDL-B, CDL-C, CDL-D, CDL-E]
  hide: ${ 'part' if profile_name == 'keep' else 'none' }
- id: profile_spread_s
  label: RMS Delay Spread (s)
  dtype: raw
  default: 30e-9
  hide: ${ 'all' if profile_name == 'keep' else 'none' }
- id: samp_rate
  label: Sample Rate (S/s)
  dtype: real
  default: samp_rate
- id: carrier_hz
  label: Carrier (Hz)
  dtype: raw
  hide: ${ 'part' if carrier_hz is None else 'none' }
- id: distance_m
  label: Distance (m)
  dtype: raw
  hide: ${ 'part' if distance_m is None else 'none' }
- id: speed_mps
  label: Speed (m/s)
  dtype: raw
  hide: ${ 'part' if speed_mps is None else 'none' }
- id: framing
  label: Packets
  dtype: enum
  options: [tagged, pdu]
  option_labels: [Tagged stream, PDU]
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'all' if framing == 'pdu' else 'none' }
- id: gap_s
  label: Gap (s)
  dtype: real
  default: '0'
- id: time_origin_s
  label: Time Origin (s)
  dtype: raw
  default: '0.0'
  hide: part
- id: noise
  label: SNR
  dtype: enum
  options: [snr, thermal, 'off']
  option_labels: [Fixed for any starting distance, From the link budget, No noise]
  hide: ${ 'part' if noise == 'snr' else 'none' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if noise == 'snr' else 'all' }
- id: signal_power
  label: Input Power
  dtype: real
  default: '1.0'
  hide: ${ 'all' if noise == 'off' else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
- id: noise_seed
  label: Noise Seed
  dtype: raw
  hide: ${ 'all' if noise == 'off' else 'part' if noise_seed is None else 'none' }
- id: reverse
  label: Direction
  dtype: enum
  options: ['False', 'True']
  option_labels: [Forward, Reverse]
  hide: ${ 'part' if reverse == 'False' else 'none' }
- id: blockage_db
  label: Blockage (dB)
  category: Live
  dtype: raw
  hide: ${ 'part' if blockage_db is None else 'none' }
- id: rain_mm_per_h
  label: Rain (mm/h)
  category: Live
  dtype: raw
  hide: ${ 'part' if rain_mm_per_h is None else 'none' }
- id: fog_g_m3
  label: Fog (g/m3)
  category: Live
  dtype: raw
  hide: ${ 'part' if fog_g_m3 is None else 'none' }
- id: tx_position_m
  label: Tx Position (m)
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_position_m is None else 'none' }
- id: rx_position_m
  label: Rx Position (m)
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_position_m is None else 'none' }
- id: tx_orientation_deg
  label: Tx Orientation (deg)
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_orientation_deg is None else 'none' }
- id: rx_orientation_deg
  label: Rx Orientation (deg)
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_orientation_deg is None else 'none' }
- id: tx_velocity_mps
  label: Tx Velocity (m/s)
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_velocity_mps is None else 'none' }
- id: rx_velocity_mps
  label: Rx Velocity (m/s)
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_velocity_mps is None else 'none' }
- id: tx_beam_direction_deg
  label: Tx Beam (deg)
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_beam_direction_deg is None else 'none' }
- id: rx_beam_direction_deg
  label: Rx Beam (deg)
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_beam_direction_deg is None else 'none' }
- id: tx_codebook_index
  label: Tx Codebook Index
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_codebook_index is None else 'none' }
- id: rx_codebook_index
  label: Rx Codebook Index
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_codebook_index is None else 'none' }
- id: tx_weights
  label: Tx Weights
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_weights is None else 'none' }
- id: rx_weights
  label: Rx Weights
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_weights is None else 'none' }
- id: tx_phase_noise_gain_db
  label: Tx Phase Noise Gain (dB)
  category: Live
  dtype: raw
  hide: ${ 'part' if tx_phase_noise_gain_db is None else 'none' }
- id: rx_phase_noise_gain_db
  label: Rx Phase Noise Gain (dB)
  category: Live
  dtype: raw
  hide: ${ 'part' if rx_phase_noise_gain_db is None else 'none' }
- id: fade_s
  label: Cross-fade (s)
  category: Live
  dtype: real
  default: 1e-3
  hide: part
- id: level
  label: Level
  category: Engine
  dtype: enum
  options: [normalized, physical]
  option_labels: [Normalized, Physical]
  hide: ${ 'part' if level == 'normalized' else 'none' }
- id: max_delay_s
  label: Largest Delay (s)
  category: Engine
  dtype: raw
  hide: ${ 'part' if max_delay_s is None else 'none' }
- id: inputs
  label: Inputs
  dtype: int
  default: '1'
  hide: part
- id: outputs
  label: Outputs
  dtype: int
  default: '1'
  hide: part
- id: check
  dtype: raw
  hide: all
inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ inputs }
  hide: ${ framing == 'pdu' }
- domain: message
  id: pdus
  optional: true
  hide: ${ framing != 'pdu' }
- domain: message
  id: command
  optional: true
outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ outputs }
  hide: ${ framing == 'pdu' }
- domain: message
  id: pdus
  optional: true
  hide: ${ framing != 'pdu' }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.burst_channel(
        scenario=${ scenario if preset == 'variable' else file if preset == 'file' else repr(str(preset)) },
    % if profile_name != 'keep':
        overrides={'profile.name': '${profile_name}', 'rms_delay_spread_s': ${ profile_spread_s or None }},
    % endif
    % if noise == 'snr':
        snr_db=${snr_db},
    % elif noise == 'thermal':
        thermal_noise=True,
    % endif
        time_origin_s=${ time_origin_s or None },
    % if framing == 'pdu':
        length_tag_key=None,
    % else:
        length_tag_key=${length_tag_key},
        inputs=${inputs},
        outputs=${outputs},
    % endif
        reverse=${reverse},
        level='${level}',
        ${ editor.arguments_code(context.kwargs, 'samp_rate carrier_hz distance_m speed_mps gap_s signal_power seed noise_seed blockage_db rain_mm_per_h fog_g_m3 tx_position_m rx_position_m tx_orientation_deg rx_orientation_deg tx_velocity_mps rx_velocity_mps tx_beam_direction_deg rx_beam_direction_deg tx_codebook_index rx_codebook_index tx_weights rx_weights tx_phase_noise_gain_db rx_phase_noise_gain_db fade_s max_delay_s') }
    )
  callbacks:
  - set_snr_db(${ snr_db if noise == 'snr' else None })
  - set_seed((${seed}))
  - set_distance_m((${distance_m}))
  - set_speed_mps((${speed_mps}))
  - set_blockage_db((${blockage_db}))
  - set_rain_mm_per_h((${rain_mm_per_h}))
  - set_fog_g_m3((${fog_g_m3}))
  - set_tx_position_m((${tx_position_m}))
  - set_rx_position_m((${rx_position_m}))
  - set_tx_orientation_deg((${tx_orientation_deg}))
  - set_rx_orientation_deg((${rx_orientation_deg}))
  - set_tx_velocity_mps((${tx_velocity_mps}))
  - set_rx_velocity_mps((${rx_velocity_mps}))
  - set_tx_beam_direction_deg((${tx_beam_direction_deg}))
  - set_rx_beam_direction_deg((${rx_beam_direction_deg}))
  - set_tx_codebook_index((${tx_codebook_index}))
  - set_rx_codebook_index((${rx_codebook_index}))
  - set_tx_weights((${tx_weights}))
  - set_rx_weights((${rx_weights}))
  - set_tx_phase_noise_gain_db((${tx_phase_noise_gain_db}))
  - set_rx_phase_noise_gain_db((${rx_phase_noise_gain_db}))
  - set_gap_s((${gap_s}))
documentation: |-
  The terahertz channel for packets. Each comes out whole and aligned, with its tags or metadata: there is no latency, and the echoes after its last sample are cut, so pad a packet whose tail matters.

  in, out (complex): tagged streams, one for each transmit or receive port. Input 0 carries the length tag, or tx_sob and tx_eob as for a USRP, and may carry tx_time and command tags. Tags go from every input to every output, so a length tag on each of two inputs comes out twice.

  A burst also ends before the next tx_sob, and only the first needs one. Zeros between packets come out as noise, and move the channel's clock on. A first packet with no mark, or a later one without its length tag, is logged and ends the run. A packet that the stream's end cuts short is dropped.

  pdus (message): complex PDUs, in place of the streams. With several ports, their samples are interleaved. The metadata may hold tx_time and command.

  command (message): a PMT dictionary, or one (key . value) pair. Keys: snr_db, seed, distance_m, speed_mps, blockage_db, rain_mm_per_h, fog_g_m3, tx_/rx_position_m and tx_/rx_velocity_mps (x, y, z), tx_/rx_orientation_deg (bearing, downtilt, slant), tx_/rx_beam_direction_deg (azimuth, elevation), tx_/rx_codebook_index, tx_/rx_weights (elements × ports, row by row), tx_/rx_phase_noise_gain_db, fade_s, and sample, the sample of channel time, gaps included, at which it takes effect. With no sample it acts at the next packet's start. With blocker, an index or a name, position_m and velocity_mps move that blocker. A bad command is logged and ignored.

  A packet starts at channel time tx_time - Time Origin, in seconds. tx_time is a number, or (whole seconds, fraction) as for a USRP, and is rounded to a sample. Without it, or with a bad one, a packet starts Gap seconds after the end of the last. A Time Origin of None, or a blank, is the first packet's tx_time, which suits a radio's clock.

  Preset: a built-in scenario, a TOML file, or the ID of a THz Scenario block. Sample Rate (S/s) is the modelled rate.

  Profile: a TDL or CDL profile of 3GPP TR 38.901 with this RMS Delay Spread, in place of the preset's direct path and clusters. The speed sets its Doppler shift. TDL has no angles, so it takes no beams.

  Phase Noise Gain (dB) is added to the mask in that end's radio.phase_noise. Set the mask, and the radios' other faults, in a THz Radio Faults block.

  Carrier (Hz), Distance (m), Speed (m/s, the receiver's): blank keeps the scenario's.

  Direction: Reverse is the same link the other way, with its own noise.

  SNR: Input Power, the mean |x|² that you send, over the noise power per sample and port, at the reference level. That is the link's gain at the start, before fading, shadowing and blockage. From the link budget, it follows the distance, the carrier, the antennas and the scenario's [budget] table. A fixed SNR is the same at any starting distance, and is what a saved flowgraph gets if it names no choice. The noise stays the same through fades.

  Noise Seed: blank follows Seed. Blocks with the same one add the same noise.

  Level: Normalized divides by the reference level. Physical keeps the true gain.

  Largest Delay (s): the longest direct delay to leave room for, with Absolute delay or in dispersive air. Blank allows twice the first distance plus at least 100 m. Raise it too if a warning says that late rays are left out.

  SNR, Distance, Speed, Seed, Gap and the Live tab follow a slider, from the next packet on.
file_format: 1

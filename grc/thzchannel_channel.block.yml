# Written by grc/generate. Make changes there.
id: thzchannel_channel
label: THz Channel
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
- id: truth_interval_s
  label: Interval (s)
  category: Truth
  dtype: real
  default: '0.1'
  hide: part
- id: truth_points
  label: Frequencies
  category: Truth
  dtype: int
  default: '64'
  hide: part
- id: truth_beams
  label: Best Beams
  category: Truth
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: hardware_rate
  label: Hardware Rate (S/s)
  category: Hardware
  dtype: raw
  hide: ${ 'part' if hardware_rate is None else 'none' }
- id: output_gain_db
  label: Output Gain (dB)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'none' if output_gain_db else 'part' }
- id: full_scale
  label: Full Scale
  category: Hardware
  dtype: raw
  hide: ${ 'part' if full_scale is None else 'none' }
- id: buffer_samples
  label: Buffer (samples)
  category: Hardware
  dtype: raw
  hide: ${ 'part' if buffer_samples is None else 'none' }
- id: level
  label: Level
  category: Engine
  dtype: enum
  options: [normalized, physical]
  option_labels: [Normalized, Physical]
  hide: ${ 'part' if level == 'normalized' else 'none' }
- id: delay
  label: Delay
  category: Engine
  dtype: enum
  options: [relative, absolute]
  option_labels: [Relative, Absolute]
  hide: ${ 'part' if delay == 'relative' else 'none' }
- id: max_delay_s
  label: Largest Delay (s)
  category: Engine
  dtype: raw
  hide: ${ 'part' if max_delay_s is None else 'none' }
- id: passband
  label: Passband
  category: Engine
  dtype: real
  default: '0.4'
  hide: part
- id: tolerance_db
  label: Tolerance (dB)
  category: Engine
  dtype: real
  default: '-60'
  hide: part
- id: threads
  label: Threads
  category: Engine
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
- domain: message
  id: command
  optional: true
outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ outputs }
- domain: message
  id: truth
  optional: true
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.channel(
        scenario=${ scenario if preset == 'variable' else file if preset == 'file' else repr(str(preset)) },
    % if profile_name != 'keep':
        overrides={'profile.name': '${profile_name}', 'rms_delay_spread_s': ${ profile_spread_s or None }},
    % endif
    % if noise == 'snr':
        snr_db=${snr_db},
    % elif noise == 'thermal':
        thermal_noise=True,
    % endif
        reverse=${reverse},
        truth_beams=${truth_beams},
        level='${level}',
        delay='${delay}',
        ${ editor.arguments_code(context.kwargs, 'samp_rate carrier_hz distance_m speed_mps signal_power seed noise_seed inputs outputs blockage_db rain_mm_per_h fog_g_m3 tx_position_m rx_position_m tx_orientation_deg rx_orientation_deg tx_velocity_mps rx_velocity_mps tx_beam_direction_deg rx_beam_direction_deg tx_codebook_index rx_codebook_index tx_weights rx_weights tx_phase_noise_gain_db rx_phase_noise_gain_db fade_s truth_interval_s truth_points hardware_rate output_gain_db full_scale buffer_samples max_delay_s passband tolerance_db threads') }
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
  - set_output_gain_db((${output_gain_db}))
documentation: |-
  A time-varying terahertz channel: paths, antennas, beams, losses and noise, in one block. One sample comes out for each that goes in, a fixed latency later, and tags stay on their samples, from every input to every output. A finite stream needs latency() zeros at its end to bring out its last samples and tags. For bursts that end in tx_eob, use THz Burst Channel.

  in (complex): one for each transmit port. A tag named command on input 0 is a command for its own sample.

  out (complex): one for each receive port. The ports follow the scenario.

  command (message): a PMT dictionary, or one (key . value) pair. Keys: snr_db, seed, distance_m, speed_mps, blockage_db, rain_mm_per_h, fog_g_m3, tx_/rx_position_m and tx_/rx_velocity_mps (x, y, z), tx_/rx_orientation_deg (bearing, downtilt, slant), tx_/rx_beam_direction_deg (azimuth, elevation), tx_/rx_codebook_index, tx_/rx_weights (elements × ports, row by row), tx_/rx_phase_noise_gain_db, fade_s, and sample, the input sample at which it takes effect. With blocker, an index or a name, position_m and velocity_mps move that blocker. A bad command is logged and ignored.

  truth (message): a PDU every Interval seconds of channel time. Its metadata holds source, sample, output_sample, time_s, gain_db, snr_db, doppler_hz, cluster_count, distance_m, commands, offsets_hz, shape, clipped_samples and realtime_margin. Radar echoes add targets, a list of each one's name, ray, delay_s, doppler_hz, aod_deg, aoa_deg and gain_db. Best Beams adds best_tx_codebook_index, best_rx_codebook_index and beam_loss_db, the loss of the beams in use against that pair. Its data is the true response at Frequencies points, in the order of a shifted FFT, for each pair of ports.

  Preset: a built-in scenario, a TOML file, or the ID of a THz Scenario block.

  Profile: a TDL or CDL profile of 3GPP TR 38.901 with this RMS Delay Spread, in place of the preset's direct path and clusters. The speed sets its Doppler shift. TDL has no angles, so it takes no beams.

  Sample Rate (S/s): the modelled rate, which sets the bandwidth and the channel's clock.

  Phase Noise Gain (dB) is added to the mask in that end's radio.phase_noise. Set the mask, and the radios' other faults, in a THz Radio Faults block.

  Carrier (Hz), Distance (m), Speed (m/s, the receiver's): blank keeps the scenario's.

  SNR: Input Power, the mean |x|² that you send, over the noise power per sample and port, at the reference level. That is the link's gain at the start, before fading, shadowing and blockage. From the link budget, it follows the distance, the carrier, the antennas and the scenario's [budget] table. A fixed SNR is the same at any starting distance, and is what a saved flowgraph gets if it names no choice. The noise stays the same through fades.

  Noise Seed: blank follows Seed. Blocks with the same one add the same noise.

  Direction: Reverse is the same link the other way, with its own noise.

  SNR, Distance, Speed, Seed, Output Gain and the Live tab follow a slider while running, and the other fields are fixed. A jump of distance, seed or blockage is blended over Cross-fade seconds.

  Hardware Rate (S/s): the pace that a radio or throttle sets; the block warns if it cannot keep up. Full Scale: I and Q are clipped to ± this, after Output Gain, and counted. Buffer: blank is automatic, 2048 is quick to respond, and 262144 is fastest.

  Level: Normalized divides by the reference level. Physical keeps the true gain.

  Delay: Relative takes the direct path's delay off, and Absolute keeps it.

  Largest Delay (s): the longest direct delay to leave room for, with Absolute delay or in dispersive air. Blank allows twice the first distance plus at least 100 m. Raise it too if a warning says that late rays are left out.

  Passband, Tolerance: the error is under Tolerance within ± Passband × Sample Rate. More Threads help with many ports, or at many GS/s.
file_format: 1

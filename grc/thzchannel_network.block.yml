# Written by grc/generate. Make changes there.
id: thzchannel_network
label: THz Network
category: '[THz Channel]'
flags: [python]
parameters:
- id: preset
  label: Preset
  dtype: enum
  options: [two-cells, four-users, handover, file, variable]
  option_labels: [two-cells, four-users, handover, From a file, From a THz Scenario block]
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
- id: transmitters
  label: Transmitters
  dtype: string
- id: receivers
  label: Receivers
  dtype: string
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
- id: nodes
  label: Node Settings
  category: Live
  dtype: raw
  hide: part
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
- id: truth_link
  label: Truth Link
  category: Truth
  dtype: string
  hide: ${ 'none' if truth_link else 'part' }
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
    thzchannel.blocks.network(
        scenario=${ scenario if preset == 'variable' else file if preset == 'file' else repr(str(preset)) },
    % if profile_name != 'keep':
        overrides={'profile.name': '${profile_name}', 'rms_delay_spread_s': ${ profile_spread_s or None }},
    % endif
    % if noise == 'snr':
        snr_db=${snr_db},
    % elif noise == 'thermal':
        thermal_noise=True,
    % endif
        level='${level}',
        delay='${delay}',
        ${ editor.arguments_code(context.kwargs, 'samp_rate transmitters receivers signal_power seed noise_seed nodes fade_s truth_interval_s truth_points truth_link hardware_rate output_gain_db full_scale buffer_samples max_delay_s passband tolerance_db threads') }
    )
  callbacks:
  - set_snr_db(${ snr_db if noise == 'snr' else None })
  - set_seed((${seed}))
  - set_output_gain_db((${output_gain_db}))
  - set_nodes((${nodes}))
documentation: |-
  Several radios in one place. Each receiver gets the sum of all transmitters but itself, each through its own terahertz channel, and its own noise once. One sample comes out for each that goes in, a fixed latency later.

  in (complex): one for each port of each transmitter, labelled by node. Input Power stands for that node's tx_power_dbm. A tag named command on the first input is a command for its own sample.

  out (complex): one for each port of each receiver, labelled by node. Every input's tags reach every output.

  command (message): a PMT dictionary with node, a name, and any of position_m, orientation_deg, velocity_mps, speed_mps, distance_m, blockage_db, aim_at, beam_direction_deg, codebook_index, weights, phase_noise_gain_db, fade_s and sample. snr_db, seed, rain_mm_per_h and fog_g_m3 need no node. With blocker, an index or a name, position_m and velocity_mps move that blocker. A bad command is logged and ignored.

  truth (message): a PDU every Interval seconds of channel time, whose data is the SINR in dB at each output while all transmitters send. Its metadata holds source, sample, output_sample, time_s, commands, clipped_samples, realtime_margin and receivers, which has each one's wanted_from, wanted_power, interference_power, noise_power and sinr_db for each port. The powers are those before Output Gain. Under link it holds one link's transmitter, receiver, offsets_hz, shape and flat response, with a gain_db and a sinr_db for each pair of ports, and its radar echoes under targets.

  Truth Link: the transmitter and the receiver of that link, as in ue1, ap. THz Channel View draws it. Blank means the link that sets the level.

  Preset: a built-in network, a TOML file with [nodes.NAME] tables, or the ID of a THz Scenario block that THz Node blocks have joined.

  Profile: a TDL or CDL profile of 3GPP TR 38.901 with this RMS Delay Spread, in place of the preset's direct path and clusters. The speed sets its Doppler shift. TDL has no angles, so it takes no beams.

  Transmitters, Receivers: names with commas between them, in the order of the ports. Blank means every node. A new block starts with those that aim at each other.

  SNR and Level belong to the link from the first transmitter to the first receiver. Distance, power, beams and noise figures set all the others. The block warns if neither of the two aims at the other.

  Node Settings: command keys by node, as in {'ue1': {'position_m': (4, y, 1.2)}}. They hold from the start, and follow a slider, as SNR, Seed and Output Gain do.

  The other fields are those of THz Channel.
file_format: 1

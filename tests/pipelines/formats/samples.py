"""A small look-alike of each layout. The traces all hold S11 = 0.6∠90° at 1 GHz and 0.1∠0° at 2 GHz."""

S11 = [0.6j, 0.1]

TRACES = {
    "touchstone 1": "! note\n# GHz S RI R 50\n1 0 0.6\n2 0.1 0\n",
    "touchstone 2": (
        "[Version] 2.0\n# GHz S MA R 75\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Reference]\n50\n25\n[Network Data]\n"
        "1 0.6 90 0.2 0 0.3 0 0.4 0\n2 0.1 0 0.2 0 0.3 0 0.4 0\n[End]\n"
    ),
    "touchstone from HFSS": (
        "# GHz S MA\n1 0.6 90\n! Gamma 0 20\n! Port Impedance50 0\n"
        "2 0.1 0\n! Gamma 0 40\n! Port Impedance50 0\n"
    ),
    "citi segments": (
        "CITIFILE A.01.00\n#NA REGISTER 1\nNAME X\nVAR FREQ MAG 2\nDATA S[1,1] RI\n"
        "SEG_LIST_BEGIN\nSEG 1000000000 2000000000 2\nSEG_LIST_END\nBEGIN\n0,6E-1\n1E-1,0\nEND\n"
    ),
    "citi list": (
        "CITIFILE A.01.01\nVAR Freq MAG 2\nDATA S[1,1] MAGANGLE\nDATA PortZ[1] RI\nVAR_LIST_BEGIN\n1e9\n2e9\n"
        "VAR_LIST_END\nBEGIN\n0.6,90\n0.1,0\nEND\nBEGIN\n50,0\n50,0\nEND\n"
    ),
    "R&S real": "freq[Hz];re:Trc3_S11;im:Trc3_S11;\n1.0E+009;0;6.0E-001;\n2.0E+009;1.0E-001;0;\n",
    "R&S dB": (
        "# Version 1.00\n#\nfreq[Hz];db:Trc1_S11;ang:Trc1_S11;\n1,0E+009;-4,436975;90;\n2,0E+009;-20;0;\n"
    ),
    "PNA": (
        "!CSV A.01.01\n!Source: Standard\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n"
        "1000000000,-4.436975,90\n2000000000,-20,0\nEND\n\n"
        "BEGIN CH2_DATA\nFreq(Hz),S21 Log Mag(dB)\n1000000000,-3\n2000000000,-4\nEND\n"
    ),
    "HFSS report": '"h [mm]","Freq [GHz]","re(S(P1,P1)) []","im(S(P1,P1)) []"\n3,1,0,0.6\n3,2,0.1,0\n',
    "CST": (
        "#Parameters = {a=1}\n"
        '#"Frequency / GHz"\t"S1,1 [Re]"\t"S1,1 [Im]"\t"Ref.Imp. [Re]"\t"Ref.Imp. [Im]"\n'
        "#------------------\n1\t0\t0.6\t50\t0\n2\t0.1\t0\t50\t0\n"
    ),
    "CST, older": (
        "   Frequency / MHz      S1,1/abs,linear\n--------------------\n  1000   0.6\n  2000   0.1\n\n"
        "   Frequency / MHz      S1,1/arg,degrees\n--------------------\n  1000   90\n  2000   0\n"
    ),
    "impedance": "Freq(MHz),Rs,Xs\n1000,23.529412,44.117647\n2000,61.111111,0\n",
    "magnitude and angle": "Frequency (GHz),S11 (dB),Angle\n1,-4.436975,90\n2,-20,0\n",
}

ENA = (
    '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n+1.0E+009, +4.0E+000, +0.0E+000\n'
)
ENA += "+2.0E+009, +1.5E+000, +0.0E+000\n"
FIELDFOX = "! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n1000000000,-20\n2000000000,-40\nEND\n"
SIGLENT = (
    "Machine Module,SSA3021X\nY Axis Unit,dBm\nNumber of Points,2\nTrace Data\n1000.0,-30.5\n2000.0,-40.5\n"
)

CST_SWEEP = "".join(
    f'#Parameters = {{d={d}; w=2}}\n#"Frequency / GHz"\t"S1,1 ({run}) [Magnitude / dB]"\n#------------\n'
    f"1\t{-20 * run}\n2\t-6\n"
    for run, d in ((1, 0.5), (2, 1.5))
)
HFSS_CUTS = (
    '"Theta [deg]",'
    + ",".join(f"\"dB(DirTotal) [] - Freq='2.4GHz' h='1mm' Phi='{phi}deg'\"" for phi in (0, 90))
    + "\n"
    + "".join(f"{theta},{theta / 100},{theta / 50}\n" for theta in range(-180, 181, 45))
)

# The patterns all peak at 90° clockwise, 10 dB above 270°, and at 10° below the horizon.
PATTERNS = {
    "msi": (
        "NAME A\nFREQUENCY 900\nGAIN 7.85 dBd\nHORIZONTAL 4\n0 3\n90 0\n180 20\n270 10\n"
        "VERTICAL 4\n0 1\n10 0\n180 20\n350 6\n"
    ),
    "nsma": (
        "REVNUM:,TIA/EIA-804-B\nMODNUM:,A\nGUNITS:,DBD/DBR\nMDGAIN:,7.85\nNOFREQ:,1\nPATFRE:,900\nNUMCUT:,2\n"
        "PATCUT:,H\nPOLARI:,V/V\nNUPOIN:,4\nFSTLST:,-90,180\n-90,-10,\n0,-3,\n90,0,\n180,-20,\n"
        "PATCUT:,EL\nPOLARI:,V/V\nNUPOIN:,3\nFSTLST:,-10,10\n-10,0\n0,-1\n10,-6\nENDFIL:,EOF\n"
    ),
    "edx": "'A', 10.0, 2\n0, -3\n90, 0\n180, -20\n270, -10\n999\n1, 3\n0,\n10, -6\n0, -1\n-10, 0\n",
    "radio-mobile": "".join(
        f"{({90: 0, 270: -10, 460: 0, 440: -6}).get(line, -20)}\n" for line in range(720)
    ),
}
AMPLITUDE_AND_PHASE = "NAME B\nFREQUENCY 550\nGAIN\nHORIZONTAL 4\n0 50 0\n90 100 450\n180 0 0\n270 10 -180\n"

# A short dipole along x that carries 1 A·m at λ = 1 m: it radiates 394.51 W, and r·Eθ = −j188.4 V along z.
FEKO_SPH = (
    "TICRA SWE file export by Altair Feko on 2025-01-01\nFilename: dipole.sph\n 4  4  1  1  1\n"
    " Frequency =   2.99792E+008 Hz\n" + " 0.0E+00  0.0E+00  0.0E+00  0.0E+00  0.0E+00\n" * 2 + " \n \n"
    " 0   0.0\n 0.0 0.0 0.0 0.0\n 1   15.6971\n 0.0 0.0 -3.96196 0.0\n 0.0 0.0 3.96196 0.0\n"
)


def ticra_block(title, q=1.0):
    """A short dipole along z, with the efficiency q²."""
    return (
        f"{title}\nSWE\n 4 4 1 0\nRotation angles (Theta, Phi, Chi)=(0.00000, 0.00000, 0.00000)\n"
        + " 0.0 180.0 0.0 359.99 0.0\n" * 2
        + f"none\nnone\n 0 {q * q / 2}\n 0.0 0.0 {q} 0.0\n"
    )


TICRA_SPH = ticra_block("Source: a, Freq [GHz]:  2.000") + ticra_block("Source: a, Freq [GHz]:  1.000", 0.5)


def nsi_listing(top, axes, blocks, megahertz=900):
    """Two by three points, whose level falls by 1 dB and whose phase rises by 10° from row to row."""
    head = (
        f"{top}\n\nA horn, LO=31GHz\n\nNSI2000 V4.6.3, Filename:horn.nsi\n"
        "     Span = 20.000  deg, Center = 0.000  deg, #pts = 3\n"
        "     Span = 10.000  deg, Center = 5.000  deg, #pts = 2\n"
        "   Coordinate system: Az/El; Polarization: L2 Az/El\nSelected beam(s) 1 of 2\n"
        "Beam    Y axis  X axis  Frequency\n----    ------  ------  ---------\n"
        f"1       Y axis  X axis  {megahertz:.7f}  MHz\n\n   Probe-to-AUT spacing: 8.000  in\n"
    )
    return head + "".join(
        f"\n   {axes}    Amp      Phase   {label} Data starts on next line:\n"
        + "".join(
            f"{10 * (row % 3 - 1):9.3f} {10 * (row // 3):9.3f} {level_db - row:9.3f} {10 * row:9.3f}\n"
            for row in range(6)
        )
        for label, level_db in blocks.items()
    )


NSI_TOP = (
    "Far-field amplitude, Eprincipal: Linear, Tau = 0.000  deg\n"
    "Gain = None  Max far-field (global) = -24.0  dB, Max far-field (plot) = -25.0  dB"
)
NSI_FAR = nsi_listing(NSI_TOP, "Azimuth (deg)  Elevation (deg)", {"P-pol": -25, "X-pol": -45})
NSI_PLANE = nsi_listing("Near-field amplitude", "X (inches)  Y (inches)", {"Pol-1": 0, "Pol-2": -20})

PLANAR_TABLE = "polarisation,frequency_hz,x_m,y_m,s21_real,s21_imag\n" + "".join(
    f"{label},1e10,{x / 100},{y / 100},{sign * x / 10},{y / 10}\n"
    for label, sign in (("x", 1), ("y", -1))
    for y in (-1, 0, 1)
    for x in (1, 2, 3, 4)
)

NEC_NEAR_FIELD = (
    "  DATA CARD No:   2 NE   0     2     2     1 -1.0E+00  0.0E+00  3.0E+00  2.0E+00  1.0E+00  0.0E+00\n"
    "  FREQUENCY : 2.9980E+02 MHz\n --------- ANTENNA INPUT PARAMETERS ---------\n"
    "    1    11  1.0E+00  0.0E+00  2.0E-02  0.0E+00  5.0E+01  0.0E+00  2.0E-02  0.0E+00  1.0E-02\n\n"
    "   INPUT POWER   =  1.0000E-02 Watts\n   RADIATED POWER=  1.0000E-02 Watts\n"
    "   - - - NEAR ELECTRIC FIELDS - - -\n\n   METERS  METERS  METERS  VOLTS/M  DEGREES\n"
    + "".join(
        f"  {x:8.4f} {y:8.4f}   3.0000  {x + y + 2:.4E}  90.00  1.0000E-01-120.00  0.0000E+00  0.00\n"
        for y in (0, 1)
        for x in (-1, 1)
    )
    + "\n  DATA CARD No:   3 EN   0     0     0     0\n"
)

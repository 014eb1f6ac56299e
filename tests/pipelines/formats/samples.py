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

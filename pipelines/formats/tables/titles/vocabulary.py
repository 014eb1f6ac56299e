"""The words that people put in the titles of columns, in lower case, each with what it means."""


def _set_of(words: str) -> set[str]:
    return set(words.split())


def _vocabulary(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, text in words.items() for word in text.split()}


AXES = _vocabulary(
    azimuth="azimuth azimuths azimut az azi azim azimuthal azimutwinkel horizontalwinkel "
    "acimut azimute азимут 方位 方位角",
    elevation="elevation elevations el elev elevationswinkel vertikalwinkel "
    "elevación elevacion élévation elevação elevazione 俯仰 俯仰角 仰角",
    theta="theta θ ϑ",
    phi="phi φ ϕ",
    roll="roll",
    frequency="frequency frequencies freq freqs frequenz messfrequenz frq f stimulus "
    "frecuencia fréquence frequence frequência frequencia frequenza частота 频率 周波数",
    length="length länge laenge",
    polarisation="polarisation polarization pol polarización polarizacion",
    repeat="repeat wiederholung",
    element="element",
)
ANGLE = _set_of(
    "angle angles ang winkel drehwinkel rotation bearing heading direction richtung turntable rotator "
    "drehscheibe drehtisch drehteller ángulo angulo ângulo angolo hoek vinkel kąt úhel açı sudut угол 角度"
)
QUANTITIES = _vocabulary(
    level="level pegel empfangspegel signalpegel power leistung empfangsleistung rssi prx pwr rss rsrp eirp "
    "nivel potencia potência niveau puissance livello potenza уровень мощность 功率 电平",
    gain="gain gewinn antennengewinn directivity richtfaktor ganancia ganho guadagno усиление 增益 利得",
    field="field feld feldstärke feldstaerke",
    vswr="vswr swr stehwellenverhältnis ксв",
    return_loss="returnloss rl rückflussdämpfung rueckflussdaempfung",
    loss="loss attenuation dämpfung daempfung kabeldämpfung verlust",
    impedance="impedance impedanz z zin resistance reactance",
    efficiency="efficiency wirkungsgrad eficiencia efficacité 效率",
    antenna_factor="antennafactor antennenfaktor acf wandlungsmaß wandlungsmass",
)
# As a plain ratio, these are powers. A "level" may as well be a voltage.
POWER = _set_of(
    "power pwr prx eirp leistung empfangsleistung potencia potência puissance potenza мощность 功率 "
    "gain gewinn directivity intensity intensität pmax"
)
# "AF" is also the array factor, so these count only with a unit of dB/m.
SHORT_FOR_ANTENNA_FACTOR = _set_of("af afe k factor faktor")
PARTS = _vocabulary(
    magnitude="magnitude mag amplitude amp ampl abs betrag logmag linmag amplitud magnitud ampiezza "
    "амплитуда 幅度",
    phase="phase pha phs arg phasenwinkel fase фаза 相位",
    real="real re realteil resistance",
    imag="imag im imaginary imaginär imaginärteil imaginaerteil reactance",
)
POLARISATIONS = _vocabulary(
    co="co copol copolar copolarisation copolarization kopolar ko kopol kopolarisation",
    cross="cross cx xpol xp crosspol crosspolar crosspolarisation "
    "kreuz kreuzpol kreuzpolar kreuzpolarisation",
    rhcp="rhcp",
    lhcp="lhcp",
    horizontal="hpol",
    vertical="vpol",
    theta="etheta eθ",
    phi="ephi eφ",
)
# These name a polarisation only beside the word itself; alone they may as well be the plane of a cut.
BESIDE_POL = _vocabulary(horizontal="h hor horizontal", vertical="v ver vert vertical vertikal", cross="x")
RELATIVE = _set_of(
    "normalised normalized norm normiert normierter relative rel relativ relativer normalizado normalizada"
)
GAIN_KINDS = _vocabulary(directivity="directivity richtfaktor", realised="realised realized", gain="ieee")
# Beside one of these a column is about a quantity, but does not hold it.
ASIDE = _set_of(
    "tx transmit generator source noise error uncertainty std stdev sigma limit delta delay actual ist "
    "readback stddev variance"
)
# Beside one of these a column counts the points of an axis, and does not hold its values.
COUNTING = _set_of("index idx")
